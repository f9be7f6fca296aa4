// This file gives the densities, scores and M-steps of the Bingham and Watson
// laws. Both have a quadratic log density, so their M-steps need only the
// eigenvectors of the scatter and the inverse of the map to second moments.
#include "law/bingham.h"

#include "core/linalg.h"
#include "core/order.h"
#include "core/random.h"
#include "core/special.h"
#include "law/vmf.h"

namespace foldmix {
namespace {

// Finds the concentrations under which the squared coordinates along the axes
// have these means, by fixed-point iteration. A step is exact for a narrow law,
// and at least half of Newton's for a uniform one.
Vector concentrations_of(const Vector& moments) {
  const Vector goal = moments.cwiseMax(0.5 / kMostKappa).cwiseInverse() / 2;
  Vector kappa = goal.array() - goal.minCoeff();
  for (int round = 0; round < 60; ++round) {
    const Vector step =
        goal - bingham_integral(kappa).moments.cwiseInverse() / 2;
    kappa += step;
    kappa.array() -= kappa.minCoeff();
    if (step.cwiseQuotient(goal).norm() < 1e-8) break;
  }
  return kappa;
}

// Gives the rotation, in up to three dimensions, whose logarithm has these
// `entries` in its lower triangle (Rodrigues' formula).
Matrix turn_of(const Vector& entries, Index dim) {
  Matrix skew = Matrix::Zero(dim, dim);
  for (Index i = 1, e = 0; i < dim; e += i++)
    skew.row(i).head(i) = entries.segment(e, i);
  skew -= Matrix(skew.transpose());
  const double half = entries.norm() / 2 + 1e-100;
  const double sinc = std::sin(half) / half;
  return Matrix::Identity(dim, dim) + sinc * std::cos(half) * skew +
         square(sinc) / 2 * product(skew, skew);
}

// Inverts turn_of() for some orthonormal `axes`. Their signs do not matter, and
// are chosen to keep the angle well below half a turn.
Vector entries_of(Matrix axes) {
  const Index dim = axes.rows();
  for (Index j = 0; j < dim; ++j) axes.col(j) *= axes(j, j) < 0 ? -1 : 1;
  // A reflection reverses an odd number of directions, and a rotation an even
  // one.
  const Vector cosines = symmetric_eigen((axes + axes.transpose()) / 2).values;
  if ((cosines.array() < 1e-9 - 1).count() % 2 == 1) {
    Index weakest = 0;
    axes.diagonal().minCoeff(&weakest);
    axes.col(weakest) *= -1;
  }
  Vector sines(dim * (dim - 1) / 2);
  const Matrix skew = (axes - axes.transpose()) / 2;
  for (Index i = 1, e = 0; i < dim; e += i++)
    sines.segment(e, i) = skew.row(i).head(i);
  const double sine = sines.norm() + 1e-300;
  return sines * std::atan2(sine, (axes.trace() - real(dim - 2)) / 2) / sine;
}

// Gives orthonormal axes at right angles to a `location`. They vary smoothly
// with it, except at the point opposite one fixed direction.
Matrix carried_axes(const Vector& location) {
  const Index dim = location.size();
  const auto reflection = [&](const Vector& a, const Vector& b) {
    const Vector normal = (a + b).normalized();
    return Matrix(Matrix::Identity(dim, dim) - 2 * normal * normal.transpose());
  };
  const Vector pole = generic_direction(dim);
  return product(reflection(location, pole),
                 reflection(pole, Vector::Unit(dim, 0)).rightCols(dim - 1));
}

// Gives the axis with the `most` scatter, or else the least, among the
// directions in which a component's location is free.
Vector extreme_axis(const Tallied& part, bool most) {
  const Vector& before = part.component.location;
  if (part.free.cols() == 0) return before;
  const Matrix axes =
      symmetric_eigen(congruence(part.free.transpose(), part.tally.second))
          .vectors;
  const Vector axis = part.free * axes.col(most ? axes.cols() - 1 : 0);
  return axis.dot(before.isZero(0) ? part.tally.first : before) < 0
             ? Vector(-axis)
             : axis;
}

// A law with axes of its own turns with its mean, and so does not commute.
LawTraits axial_traits(Index size, Index own_size) {
  LawTraits traits{Support::kSphere, size, true, own_size};
  traits.commutes = own_size == 0;
  return traits;
}

// This base class holds what the Bingham and Watson laws share.
class AxialLaw : public PointLaw, public QuadraticLaw {
 public:
  AxialLaw(Index dim, Index size, Index own_size)
      : PointLaw(axial_traits(size, own_size)), dim_(dim) {}

  BlockColumn log_density(const Vector& shape, const Block& values,
                          const Block& means) const override {
    const double constant =
        bingham_integral(concentrations(shape)).log_constant;
    BlockColumn logs;
    Matrix form;
    for (Index i = 0; i < kBlockRows; ++i) {
      const auto mean = means.matrix().row(i);
      if (i == 0 || mean != means.matrix().row(i - 1))
        form = exponent({mean.transpose(), shape});
      const auto x = values.matrix().row(i);
      logs[i] = -constant - x.lazyProduct(form).dot(x);
    }
    return logs;
  }

  // The start is a round cluster, in which each direction at right angles to
  // the mean has the variance 1 / (2 kappa).
  Vector fit(const Matrix& scatter) const final {
    const double kappa = real(dim() - 1) / (2 * scatter.trace() + 1e-9);
    Vector shape = Vector::Zero(traits.size);
    shape.head(traits.size - traits.own_size).setConstant(shape_of(kappa));
    return shape;
  }

  double spread(const Vector& shape) const final {
    const Vector kappa = concentrations(shape);
    const Vector across = (kappa.tail(dim() - 1).array() - kappa[0]).abs();
    return std::sqrt((2 * across.array() + real(dim())).inverse().mean());
  }

  bool collapsed(const Vector& shape) const final {
    return concentrations(shape).maxCoeff() > kMostKappa / 2;
  }

  const QuadraticLaw* quadratic() const final { return this; }

  LogQuadratic log_quadratic(const Component& component) const final {
    return {-bingham_integral(concentrations(component.shape)).log_constant,
            Vector::Zero(dim()), 2 * exponent(component)};
  }

  Vector score(const Component& component, const Tally& tally) const final {
    const Vector moments =
        bingham_integral(concentrations(component.shape)).moments;
    const Matrix shortfall =
        tally.count * congruence(axes(component), moments.asDiagonal()) -
        tally.second;
    const auto form = [this](const Component& at) { return exponent(at); };
    return cross(differences(form, component, spread(component.shape)),
                 Eigen::Map<const Vector>(shortfall.data(), shortfall.size()));
  }

 protected:
  Index dim() const { return dim_; }
  virtual double shape_of(double kappa) const = 0;
  // Gives a concentration for each axis, of which the least is zero.
  virtual Vector concentrations(const Vector& shape) const = 0;

  Matrix axes(const Component& component) const {
    const Vector location = component.location.normalized();
    Matrix all(dim(), dim());
    all << location, carried_axes(location);
    if (traits.own_size > 0)
      all.rightCols(dim() - 1) =
          product(all.rightCols(dim() - 1),
                  turn_of(component.shape.tail(traits.own_size), dim() - 1));
    return all;
  }

 private:
  Matrix exponent(const Component& component) const {
    return congruence(axes(component),
                      concentrations(component.shape).asDiagonal());
  }

  Index dim_;
};

class BinghamLaw final : public AxialLaw {
 public:
  explicit BinghamLaw(Index size)
      : AxialLaw(size, size * (size - 1) / 2, (size - 1) * (size - 2) / 2) {}

  // Concentrations and axes are reported in order of increasing concentration.
  // The shape's entries for the rotation are not shown to users.
  Vector natural(const Vector& shape, const Matrix& /*frame*/) const override {
    Vector natural = shape;
    natural.head(dim() - 1) = concentrations(shape).tail(dim() - 1);
    std::sort(natural.data(), natural.data() + dim() - 1);
    return natural;
  }

  Matrix user_matrix(const Component& component,
                     const Matrix& frame) const override {
    const Matrix all = product(frame, axes(component));
    Matrix sorted(dim(), dim() - 1);
    Index next = 0;
    for (const Index i : increasing_order(component.shape.head(dim() - 1)))
      sorted.col(next++) = all.col(1 + i);
    return sorted;
  }

  void maximise(std::vector<Tallied>& sharing) const override {
    Vector moments = Vector::Zero(dim());
    for (Tallied& part : sharing) {
      const Vector location = part.component.location =
          extreme_axis(part, true);
      const Spectrum across = symmetric_eigen(
          congruence(carried_axes(location).transpose(), part.tally.second));
      moments[0] += location.dot(part.tally.second * location);
      moments.tail(dim() - 1) += across.values.reverse();
      part.component.shape.tail(traits.own_size) =
          entries_of(across.vectors.rowwise().reverse());
    }
    const Vector kappa = concentrations_of(moments / moments.sum());
    for (Tallied& part : sharing)
      part.component.shape.head(dim() - 1) =
          (kappa.tail(dim() - 1).array() - kappa[0]).max(kLeastKappa).log();
  }

 protected:
  double shape_of(double kappa) const override { return std::log(kappa); }

  Vector concentrations(const Vector& shape) const override {
    Vector kappa = Vector::Zero(dim());
    kappa.tail(dim() - 1) = shape.head(dim() - 1).array().exp().min(kMostKappa);
    return kappa;
  }
};

class WatsonLaw final : public AxialLaw {
 public:
  explicit WatsonLaw(Index size) : AxialLaw(size, 1, 0) {}

  Vector natural(const Vector& shape, const Matrix& /*frame*/) const override {
    return shape.array().sinh();
  }

  // Each row may have its own mean, and needs only its cosine with that.
  BlockColumn log_density(const Vector& shape, const Block& values,
                          const Block& means) const override {
    const Vector kappa = concentrations(shape);
    const auto cosines =
        values.matrix().cwiseProduct(means.matrix()).rowwise().sum();
    return (kappa[1] - kappa[0]) * cosines.array().square() /
               means.matrix().rowwise().squaredNorm().array() -
           kappa[1] - bingham_integral(kappa).log_constant;
  }

  // The M-step fits both a bipolar law (kappa > 0) and a girdle (kappa < 0),
  // and keeps the likelier. On the circle the two are the same law.
  void maximise(std::vector<Tallied>& sharing) const override {
    std::vector<Tallied> girdles = sharing;
    const double as_clusters = fit_axes(sharing, true);
    if (dim() > 2 && fit_axes(girdles, false) > as_clusters) sharing = girdles;
  }

 protected:
  double shape_of(double kappa) const override { return std::asinh(kappa); }

  Vector concentrations(const Vector& shape) const override {
    const double kappa =
        std::clamp(std::sinh(shape[0]), -kMostKappa, kMostKappa);
    return std::max(kappa, 0.0) - kappa * Vector::Unit(dim(), 0).array();
  }

 private:
  // Fits the bipolar law if `cluster` is true, and otherwise the girdle. It
  // returns the mean log-likelihood of a row.
  double fit_axes(std::vector<Tallied>& sharing, bool cluster) const {
    double along = 0;
    double count = 0;
    for (Tallied& part : sharing) {
      const Vector location = part.component.location =
          extreme_axis(part, cluster);
      along += location.dot(part.tally.second * location);
      count += part.tally.second.trace();
    }
    Vector moments =
        Vector::Constant(dim(), (1 - along / count) / real(dim() - 1));
    moments[0] = along / count;
    const Vector kappa = concentrations_of(moments);
    for (Tallied& part : sharing)
      part.component.shape[0] = std::asinh(kappa[1] - kappa[0]);
    return -kappa.dot(moments) - bingham_integral(kappa).log_constant;
  }
};

}  // namespace

std::unique_ptr<Law> bingham_law(Index dim, bool watson) {
  if (watson) return std::make_unique<WatsonLaw>(dim);
  return std::make_unique<BinghamLaw>(dim);
}

}  // namespace foldmix
