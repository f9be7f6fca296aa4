#include "family/vmf.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "family/cubature.h"
#include "family/monomial_table.h"
#include "family/orbit_density.h"

namespace foldmix {
namespace {

constexpr double kMinKappa = 1e-8;
constexpr double kMaxKappa = 1e9;

double kappa_of(const Vector& shape) {
  return std::clamp(std::exp(shape[0]), kMinKappa, kMaxKappa);
}

double sphere_area(Index dim) {
  return 2 * std::pow(kPi, real(dim) / 2) / std::tgamma(real(dim) / 2);
}

// A harmonic of degree m has mean A_m h(direction), where A_m is the Bessel
// ratio I_(nu+m) / I_nu at kappa and nu = dim / 2 - 1 (Funk and Hecke).
// Backward recurrence gives the ratios of neighbours, so nothing overflows.
struct Damping {
  Vector factors;  // A_m
  Vector slopes;   // d log A_m / d log kappa

  Damping(Index dim, double kappa, Index degree) {
    const Index size = degree + 30 + static_cast<Index>(10 * std::sqrt(kappa));
    factors = Vector::Ones(size + 1);
    slopes = Vector::Zero(size + 1);
    double ratio = 0;
    double slope = 0;
    for (Index m = size; m >= 1; --m) {
      const double pole = real(dim - 2 + 2 * m) / kappa;
      const double next = 1 / (pole + ratio);
      slopes[m] = slope = next * (pole - ratio * slope);
      factors[m] = ratio = next;
    }
    for (Index m = 1; m <= size; ++m) {
      factors[m] *= factors[m - 1];
      slopes[m] += slopes[m - 1];
    }
  }

  // The density at the mode: the harmonic expansion, summed at angle zero.
  double peak(Index dim) const {
    double sum = 1;
    for (Index m = 1; m < factors.size(); ++m) {
      const double harmonics =
          dim == 2 ? 2 : (dim == 3 ? real(2 * m + 1) : square(real(m + 1)));
      sum += harmonics * factors[m];
    }
    return sum / sphere_area(dim);
  }
};

// Points (cos angle, sin angle * v) for each angle and each v of `rest`.
Cubature sweep(const Cubature& angles, const Cubature& rest) {
  Cubature rule = tensor_rule(angles, rest);
  const Vector angle = rule.points.col(0);
  rule.points = Vector(angle.array().sin()).asDiagonal() * rule.points;
  rule.points.col(0) = angle.array().cos();
  rule.weights /= rule.weights.sum();
  return rule;
}

// Exact to twice `degree` for the uniform law on the sphere in 1 to 3
// dimensions.
Cubature uniform_rule(Index dim, Index degree) {
  if (dim == 1) return {Eigen::Vector2d(1, -1), Eigen::Vector2d(0.5, 0.5)};
  const Index size = degree + 1;
  Cubature angles{
      Vector::LinSpaced(size, 0.5, real(size) - 0.5) * kPi / real(size),
      Vector::Ones(size)};
  if (dim == 3) {
    angles = gauss_legendre(size);
    angles.points = angles.points.array().acos();
  }
  return sweep(angles, uniform_rule(dim - 1, degree));
}

class VmfMoments final : public StackMoments {
 public:
  explicit VmfMoments(const FeatureMap& map)
      : map_(map),
        dim_(map.basis.circuit.dim),
        degree_(map.basis.members.back().degree),
        table_(expand(map.basis), dim_) {}

  Matrix atom(const Component& component, bool derivatives) const override {
    const Vector& direction = component.location;
    const Damping damping(dim_, kappa_of(component.shape), degree_);
    const Vector powers = table_.moments(direction, Matrix::Zero(dim_, dim_));
    Matrix raw(map_.size(), derivatives ? dim_ + 2 : 1);
    raw.col(0) = table_.values(powers);
    if (derivatives) {
      const Matrix gradients = table_.gradients(powers);
      raw.middleCols(1, dim_) =
          gradients - (gradients * direction) * direction.transpose();
    }
    for (Index j = 0; j < raw.rows(); ++j) {
      const int degree = map_.basis.members[j].degree;
      if (derivatives) raw(j, dim_ + 1) = raw(j, 0) * damping.slopes[degree];
      raw.row(j) *= damping.factors[degree];
    }
    return map_.condition(raw);
  }

  std::optional<Matrix> products(const Component& component) const override {
    const double kappa = kappa_of(component.shape);
    const Cubature around = uniform_rule(dim_ - 1, degree_);
    // Beyond `reach` the density is negligible against any feature.
    const double reach = std::min(kPi, 16 / std::sqrt(kappa));
    const Index size = 40 + static_cast<Index>(reach * real(degree_) * 0.7);
    if (!affordable(map_, real(size * around.weights.size())))
      return std::nullopt;
    Cubature angles = gauss_legendre(size);
    angles.points = (angles.points.array() + 1) * reach / 2;
    for (Index i = 0; i < size; ++i) {
      const double angle = angles.points(i, 0);
      angles.weights[i] *= std::exp(-2 * kappa * square(std::sin(angle / 2))) *
                           std::pow(std::sin(angle), real(dim_ - 2));
    }
    Cubature rule = sweep(angles, around);
    Matrix axes(dim_, dim_);
    axes << component.location, null_space(component.location.transpose());
    rule.points = product(rule.points, axes.transpose());
    return cubature_products(map_, [&](double /*taper*/) { return rule; });
  }

 private:
  const FeatureMap& map_;
  Index dim_, degree_;
  MonomialTable table_;
};

class VmfFamily final : public Family {
 public:
  explicit VmfFamily(const GroupPtr& group)
      : Family(group, Space::identity(group->dim())) {}

  Index shape_size() const override { return 1; }

  Matrix tangent(const Vector& location, const Matrix& stratum) const override {
    return product(stratum, null_space(location.transpose() * stratum));
  }

  Vector nearest_location(const Vector& point) const override {
    return point.isZero(0) ? Vector(Vector::Unit(dim(), 0))
                           : point.normalized();
  }

  double spread(const Vector& shape) const override {
    return 1 / std::sqrt(kappa_of(shape) + real(dim()));
  }

  bool collapsed(const Vector& shape) const override {
    return kappa_of(shape) > kMaxKappa / 2;
  }

  Vector natural_shape(const Vector& shape,
                       const Matrix& /*frame*/) const override {
    return shape.array().exp();
  }

  std::unique_ptr<StackMoments> moments(const FeatureMap& map) const override {
    return std::make_unique<VmfMoments>(map);
  }

  std::unique_ptr<Density> density(const Component& component) const override {
    const double kappa = kappa_of(component.shape);
    const double constant =
        std::log(Damping(dim(), kappa, 1).peak(dim())) - kappa;
    return orbit_density(group(),
                         {constant, kappa * component.location, {}, true});
  }

  Vector score(const Component& component, const Tally& tally) const override {
    const double kappa = kappa_of(component.shape);
    const double along = component.location.dot(tally.first);
    Vector gradient(dim() + 1);
    gradient << tally.first - along * component.location,
        along - tally.count * Damping(dim(), kappa, 1).factors[1];
    return kappa * gradient;
  }

  void maximise(std::vector<Tallied>& sharing) const override {
    match(sharing);
  }

  // Newton's method for A_1(kappa) = mean resultant, from Banerjee's start.
  void match(std::vector<Tallied>& sharing) const override {
    Family::match(sharing);
    double along = 0;
    double count = 0;
    for (const Tallied& part : sharing) {
      along += part.component.location.dot(part.tally.first);
      count += part.tally.count;
    }
    const double length =
        std::clamp(along / count, kMinKappa, 1 - 0.1 / kMaxKappa);
    Vector shape =
        Vector::Constant(1, std::log(length * (real(dim()) - square(length)) /
                                     (1 - square(length))));
    for (int step = 0; step < 5 && !collapsed(shape); ++step) {
      const Damping damping(dim(), kappa_of(shape), 1);
      shape[0] += std::log(length / damping.factors[1]) / damping.slopes[1];
    }
    for (Tallied& part : sharing) {
      part.component.shape = Vector::Constant(1, std::log(kappa_of(shape)));
    }
  }

  void log_background(const Block& /*z*/, double* log_density) const override {
    std::fill_n(log_density, kBlockRows, -std::log(sphere_area(dim())));
  }
};

}  // namespace

std::unique_ptr<Family> vmf_family(const GroupPtr& group) {
  require(group->dim() >= 2 && group->dim() <= 4,
          "fold_vmf() needs a `group` in 2, 3 or 4 dimensions: the circle, the "
          "sphere or unit quaternions.");
  return std::make_unique<VmfFamily>(group);
}

}  // namespace foldmix
