#include "family/vmf.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "family/orbit_density.h"
#include "family/spherical.h"
#include "moments/cubature.h"
#include "moments/monomial_table.h"

namespace foldmix {
namespace {

constexpr double kMinKappa = 1e-8;
constexpr double kMaxKappa = 1e9;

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

// A_1: the mean of the cosine of the angle from the mean direction.
double resultant(Index dim, double kappa) {
  const double half = real(dim) / 2;
  return kappa * scaled_bessel(half, kappa) / scaled_bessel(half - 1, kappa);
}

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

// Rings about the mean, on which the rule is exact to twice `degree`.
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
                     Vector::Constant(1, std::log(kMinKappa))};
  }

 private:
  const FeatureMap& map_;
  Index dim_, degree_;
  MonomialTable table_;
};

class VmfFamily final : public SphericalFamily {
 public:
  using SphericalFamily::SphericalFamily;

  Index shape_size() const override { return 1; }

  double spread(const Vector& shape) const override {
    return 1 / std::sqrt(vmf_kappa(shape) + real(dim()));
  }

  bool collapsed(const Vector& shape) const override {
    return vmf_kappa(shape) > kMaxKappa / 2;
  }

  Vector natural_shape(const Vector& shape,
                       const Matrix& /*frame*/) const override {
    return shape.array().exp();
  }

  std::unique_ptr<StackMoments> moments(const FeatureMap& map) const override {
    if (map.windows.size() == 0) return std::make_unique<VmfMoments>(map);
    return windowed_moments(*this, map, vmf_window_means(*this, map.windows));
  }

  // A ring of degree m has 2 (m + 1)^(dim - 2) points.
  Cubature nodes(const Component& component, Index size) const override {
    const Index rings = dim() == 2 ? 64 : 24;
    const double around = std::pow(real(size) / real(2 * rings),
                                   1 / std::max(1.0, real(dim() - 2)));
    return polar_rule(component, std::max<Index>(4, static_cast<Index>(around)),
                      rings);
  }

  std::unique_ptr<Density> density(const Component& component) const override {
    return orbit_density(group(), log_quadratic(component));
  }

  std::unique_ptr<Derivatives> derivatives(
      const Component& component) const override {
    const double kappa = vmf_kappa(component.shape);
    const LogQuadratic law = log_quadratic(component);
    std::vector<LogQuadratic> slopes;
    for (Index i = 0; i < dim(); ++i) {
      slopes.push_back(
          {0,
           kappa * Vector::Unit(dim(), i) - component.location[i] * law.linear,
           {},
           true});
    }
    slopes.push_back({-kappa * resultant(dim(), kappa), law.linear, {}, true});
    return orbit_derivatives(*this, component, law, slopes);
  }

  Vector score(const Component& component, const Tally& tally) const override {
    const double kappa = vmf_kappa(component.shape);
    const double along = component.location.dot(tally.first);
    Vector gradient(dim() + 1);
    gradient << tally.first - along * component.location,
        along - tally.count * resultant(dim(), kappa);
    return kappa * gradient;
  }

  void maximise(std::vector<Tallied>& sharing) const override {
    match(sharing);
  }

  // Solves A_1(kappa) = mean resultant, from Banerjee's start.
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
    // The logit of A_1 has a slope from 1 to 1.6 in the logarithm of kappa.
    const auto logit = [](double a) { return std::log(a / (1 - a)); };
    for (int step = 0; step < 30 && !collapsed(shape); ++step) {
      const double miss =
          logit(length) - logit(resultant(dim(), vmf_kappa(shape)));
      shape[0] += miss / 1.3;
      if (std::abs(miss) < 1e-9 + 1e-15 * vmf_kappa(shape)) break;
    }
    for (Tallied& part : sharing) {
      part.component.shape = Vector::Constant(1, std::log(vmf_kappa(shape)));
    }
  }

 private:
  LogQuadratic log_quadratic(const Component& component) const {
    const double kappa = vmf_kappa(component.shape);
    const double half = real(dim()) / 2;
    return {-kappa - half * std::log(2 * kPi) -
                std::log(scaled_bessel(half - 1, kappa)),
            kappa * component.location,
            {},
            true};
  }
};

}  // namespace

double vmf_kappa(const Vector& shape) {
  return std::clamp(std::exp(shape[0]), kMinKappa, kMaxKappa);
}

double scaled_bessel(double order, double r) {
  const bool small = r < 30 + order * order;
  double term = 1;
  double sum = 1;
  for (int j = 1; std::abs(term) > 1e-17 * sum && j < 200; ++j) {
    term *= small ? r * r / (4 * j * (j + order))
                  : (square(2 * j - 1) - 4 * order * order) / (8 * j * r);
    sum += term;
  }
  return small ? sum * std::exp(-r) /
                     (std::pow(2, order) * std::tgamma(order + 1))
               : sum / (std::sqrt(2 * kPi * r) * std::pow(r, order));
}

std::unique_ptr<Family> vmf_family(const GroupPtr& group) {
  return std::make_unique<VmfFamily>(group);
}

}  // namespace foldmix
