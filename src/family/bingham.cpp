#include "family/bingham.h"

#include <complex>

#include "core/order.h"
#include "core/random.h"
#include "family/orbit_density.h"
#include "family/spherical.h"

namespace foldmix {
namespace {

constexpr double kLeastGap = 1e-6;
constexpr double kMostKappa = 2e9;

// The concentrations with these moments. The step is exact for a narrow law,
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

// A turn in up to three dimensions, to and from the lower triangle of its
// logarithm.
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

// The axes may change sign, which keeps the angle well below half a turn.
Vector entries_of(Matrix axes) {
  const Index dim = axes.rows();
  for (Index j = 0; j < dim; ++j) axes.col(j) *= axes(j, j) < 0 ? -1 : 1;
  // A reflection leaves some direction exactly reversed, a turn none or two.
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

// Axes across `location` that vary smoothly with it, except opposite one fixed
// direction.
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

// The axis in a component's stratum with the most, or least, scatter.
Vector extreme_axis(const Tallied& part, bool most) {
  const Matrix axes =
      symmetric_eigen(congruence(part.stratum.transpose(), part.tally.second))
          .vectors;
  const Vector axis = part.stratum * axes.col(most ? axes.cols() - 1 : 0);
  const Vector& before = part.component.location;
  return axis.dot(before.isZero(0) ? part.tally.first : before) < 0
             ? Vector(-axis)
             : axis;
}

class AxialFamily : public SphericalFamily {
 public:
  using SphericalFamily::SphericalFamily;

  double spread(const Vector& shape) const final {
    const Vector kappa = concentrations(shape);
    const Vector across = (kappa.tail(dim() - 1).array() - kappa[0]).abs();
    return std::sqrt((2 * across.array() + real(dim())).inverse().mean());
  }

  bool collapsed(const Vector& shape) const final {
    return concentrations(shape).maxCoeff() > kMostKappa / 2;
  }

  double row_cost() const final {
    return std::exp(group().log_order()) *
           (real(dim() * (dim() + 3)) + kExpCost);
  }

  std::unique_ptr<Density> density(const Component& component) const final {
    const double constant =
        bingham_integral(concentrations(component.shape)).log_constant;
    return orbit_density(group(), {-constant, Vector::Zero(dim()),
                                   2 * exponent(component), false});
  }

  Vector score(const Component& component, const Tally& tally) const final {
    const Vector moments =
        bingham_integral(concentrations(component.shape)).moments;
    const Matrix shortfall =
        tally.count * congruence(axes(component), moments.asDiagonal()) -
        tally.second;
    Vector gradient(dim() + shape_size());
    for (Index p = 0; p < gradient.size(); ++p) {
      const double step = difference_step(component, p);
      const Matrix change = exponent(component.nudged(p, step)) -
                            exponent(component.nudged(p, -step));
      gradient[p] = change.cwiseProduct(shortfall).sum() / (2 * step);
    }
    return gradient;
  }

  void maximise(std::vector<Tallied>& sharing) const final { match(sharing); }

 protected:
  // One for each axis, the least of them zero.
  virtual Vector concentrations(const Vector& shape) const = 0;

  Matrix axes(const Component& component) const {
    const Vector location = component.location.normalized();
    Matrix all(dim(), dim());
    all << location, carried_axes(location);
    if (own_size() > 0)
      all.rightCols(dim() - 1) =
          product(all.rightCols(dim() - 1),
                  turn_of(component.shape.tail(own_size()), dim() - 1));
    return all;
  }

 private:
  Matrix exponent(const Component& component) const {
    return congruence(axes(component),
                      concentrations(component.shape).asDiagonal());
  }
};

class BinghamFamily final : public AxialFamily {
 public:
  using AxialFamily::AxialFamily;

  Index shape_size() const override { return dim() * (dim() - 1) / 2; }
  Index own_size() const override { return shape_size() - (dim() - 1); }

  // Both go by increasing concentration. The turn is not reported.
  Vector natural_shape(const Vector& shape,
                       const Matrix& /*frame*/) const override {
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

  void match(std::vector<Tallied>& sharing) const override {
    Vector moments = Vector::Zero(dim());
    for (Tallied& part : sharing) {
      const Vector location = part.component.location =
          extreme_axis(part, true);
      const Spectrum across = symmetric_eigen(
          congruence(carried_axes(location).transpose(), part.tally.second));
      moments[0] += location.dot(part.tally.second * location);
      moments.tail(dim() - 1) += across.values.reverse();
      part.component.shape.tail(own_size()) =
          entries_of(across.vectors.rowwise().reverse());
    }
    const Vector kappa = concentrations_of(moments / moments.sum());
    for (Tallied& part : sharing)
      part.component.shape.head(dim() - 1) =
          (kappa.tail(dim() - 1).array() - kappa[0]).max(kLeastGap).log();
  }

 protected:
  Vector concentrations(const Vector& shape) const override {
    Vector kappa = Vector::Zero(dim());
    kappa.tail(dim() - 1) = shape.head(dim() - 1).array().exp().min(kMostKappa);
    return kappa;
  }
};

class WatsonFamily final : public AxialFamily {
 public:
  using AxialFamily::AxialFamily;

  Index shape_size() const override { return 1; }

  Vector natural_shape(const Vector& shape,
                       const Matrix& /*frame*/) const override {
    return shape.array().sinh();
  }

  // The likelier of clusters about their axes and girdles round them. On the
  // circle the two are one law.
  void match(std::vector<Tallied>& sharing) const override {
    std::vector<Tallied> girdles = sharing;
    const double as_clusters = fit(sharing, true);
    if (dim() > 2 && fit(girdles, false) > as_clusters) sharing = girdles;
  }

 protected:
  Vector concentrations(const Vector& shape) const override {
    const double kappa =
        std::clamp(std::sinh(shape[0]), -kMostKappa, kMostKappa);
    return std::max(kappa, 0.0) - kappa * Vector::Unit(dim(), 0).array();
  }

 private:
  // Gives the mean log-likelihood.
  double fit(std::vector<Tallied>& sharing, bool cluster) const {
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

// The integral is 2 pi^(dim / 2) times the inverse Laplace transform, at one,
// of prod (z + kappa_i)^(-1/2). Its singularities are on the negative axis, so
// the trapezoid rule on the parabola of Weideman and Trefethen gives 13 digits
// at any concentration.
BinghamIntegral bingham_integral(const Vector& kappa) {
  using Complex = std::complex<double>;
  constexpr double kNodes = 32;
  double total = 0;
  Vector moments = Vector::Zero(kappa.size());
  for (int node = 0; node < kNodes / 2; ++node) {
    const double angle = (node + 0.5) * 2 * kPi / kNodes;
    const Complex z =
        kNodes * Complex(0.1309 - 0.1194 * square(angle), 0.25 * angle);
    Complex term = std::exp(z) * Complex(-0.2388 * angle, 0.25);
    for (Index i = 0; i < kappa.size(); ++i) term /= std::sqrt(z + kappa[i]);
    total += term.imag();
    for (Index i = 0; i < kappa.size(); ++i)
      moments[i] += (term / (z + kappa[i])).imag() / 2;
  }
  return {std::log(4 * total) + real(kappa.size()) / 2 * std::log(kPi),
          moments / total};
}

std::unique_ptr<Family> bingham_family(const GroupPtr& group, bool watson) {
  if (watson) return std::make_unique<WatsonFamily>(group);
  return std::make_unique<BinghamFamily>(group);
}

}  // namespace foldmix
