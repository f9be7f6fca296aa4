// This file gives the exact means of the features under a von Mises-Fisher law.
// The members of the basis must be harmonic polynomials.
#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "law/vmf.h"
#include "moments/cubature.h"
#include "moments/law_moments.h"
#include "moments/monomial_table.h"

namespace foldmix {
namespace {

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
};

// Gives the product rule with the points (cos angle, sin angle * v), for each
// of the `angles` and each point v of `rest`.
Cubature sweep(const Cubature& angles, const Cubature& rest) {
  Cubature rule = tensor_rule(angles, rest);
  const Vector angle = rule.points.col(0);
  rule.points = Vector(angle.array().sin()).asDiagonal() * rule.points;
  rule.points.col(0) = angle.array().cos();
  rule.weights /= rule.weights.sum();
  return rule;
}

// Gives a rule for the uniform law on the unit sphere in 1 to 3 dimensions,
// which is exact for polynomials of twice the `degree`.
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

// Gives a rule for a component whose nodes lie on at least so many `rings`
// about its mean. Around each ring it is exact to twice the `degree`.
Cubature polar_rule(const Component& component, Index degree, Index rings) {
  const Index dim = component.location.size();
  const double kappa = vmf_kappa(component.shape);
  // Beyond `reach` the density is negligible against any feature.
  const double reach = std::min(kPi, 16 / std::sqrt(kappa));
  Cubature angles =
      gauss_legendre(rings + static_cast<Index>(reach * real(degree) * 0.7));
  angles.points = (angles.points.array() + 1) * reach / 2;
  for (Index i = 0; i < angles.weights.size(); ++i) {
    const double angle = angles.points(i, 0);
    angles.weights[i] *= std::exp(-2 * kappa * square(std::sin(angle / 2))) *
                         std::pow(std::sin(angle), real(dim - 2));
  }
  Cubature rule = sweep(angles, uniform_rule(dim - 1, degree));
  Matrix axes(dim, dim);
  axes << component.location, null_space(component.location.transpose());
  rule.points = product(rule.points, axes.transpose());
  return rule;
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
    const Damping damping(dim_, vmf_kappa(component.shape), degree_);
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
    Cubature rule = polar_rule(component, degree_, 40);
    if (!affordable(map_, real(rule.weights.size()))) return std::nullopt;
    return cubature_products(map_, [&](double /*taper*/) { return rule; });
  }

  std::optional<Component> background() const override {
    return Component{Vector::Unit(dim_, 0),
                     Vector::Constant(1, std::log(kLeastKappa))};
  }

 private:
  const FeatureMap& map_;
  Index dim_, degree_;
  MonomialTable table_;
};

// A ring of degree m has 2 (m + 1)^(dim - 2) points.
Cubature vmf_nodes(const Component& component, Index size) {
  const Index dim = component.location.size();
  const Index rings = dim == 2 ? 64 : 24;
  const double around =
      std::pow(real(size) / real(2 * rings), 1 / std::max(1.0, real(dim - 2)));
  return polar_rule(component, std::max<Index>(4, static_cast<Index>(around)),
                    rings);
}

}  // namespace

LawMoments vmf_moments() {
  return {
      [](const FeatureMap& map) { return std::make_unique<VmfMoments>(map); },
      vmf_window_means, vmf_nodes};
}

}  // namespace foldmix
