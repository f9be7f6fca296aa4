// This file gives the exact means of the features of a length, which is that of
// a spherical Gaussian vector. Member j of the basis is the length to the power
// 2 j.
#include <complex>

#include "core/linalg.h"
#include "group/catalogue.h"
#include "moments/cubature.h"
#include "moments/law_moments.h"

namespace foldmix {
namespace {

// Gives a Gauss-Legendre rule for the length's law, over all of its range that
// has any appreciable probability.
Cubature length_nodes(const CovarianceForm& form, const Component& component) {
  constexpr Index kCount = 3 * kBlockRows;
  static const Cubature gauss = gauss_legendre(kCount);
  const Index latent = form.latent_dims()[0];
  const double sd = form.spread(component.shape);
  const double mean = std::abs(component.location[0]) / sd;
  const double peak = std::sqrt(square(mean) + real(latent));
  const double low = std::max(0.0, peak - 12);
  Cubature rule{low + (peak + 12 - low) * (gauss.points.array() + 1) / 2, {}};
  Vector logs = -rule.points.array().square() / 2;
  const GroupPtr group = radial_group(latent);
  const auto sum = group->orbit_sum(Vector::Constant(1, mean));
  for (Index first = 0; first < kCount; first += kBlockRows)
    sum->evaluate(&rule.points(first), &logs[first]);
  rule.weights = gauss.weights.array() * (logs.array() - logs.maxCoeff()).exp();
  rule.weights /= rule.weights.sum();
  rule.points *= sd;
  return rule;
}

class LengthMoments final : public StackMoments {
 public:
  LengthMoments(const CovarianceForm& form, const FeatureMap& map)
      : form_(form), map_(map) {}

  // Derivatives are by the complex-step method, which has no cancellation.
  Matrix atom(const Component& component, bool derivatives) const override {
    constexpr double kStep = 1e-30;
    const double mean = component.location[0];
    const double variance = form_.covariance(component.shape)(0, 0);
    Matrix raw(map_.size(), derivatives ? 2 + form_.size() : 1);
    const Eigen::VectorXcd in_mean = means({mean, kStep}, variance);
    raw.col(0) = in_mean.real();
    if (derivatives) raw.col(1) = in_mean.imag() / kStep;
    if (raw.cols() > 2)
      raw.col(2) = means(mean, {variance, kStep}).imag() / kStep *
                   form_.derivatives(component.shape)[0](0, 0);
    return map_.condition(raw);
  }

  std::optional<Matrix> products(const Component& component) const override {
    return node_covariance(map_, length_nodes(form_, component)) +
           outer(atom(component, false));
  }

 private:
  // A taper leaves a narrower law of the same kind, whose moments follow the
  // recurrence of Laguerre's polynomials.
  Eigen::VectorXcd means(std::complex<double> mean,
                         std::complex<double> variance) const {
    const double latent = real(form_.latent_dims()[0]);
    const Index tapers = count_of(map_.tapers);
    Eigen::VectorXcd found(map_.size());
    for (Index t = 0; t < tapers; ++t) {
      const auto shrink = 1.0 / (1.0 + map_.tapers[t] * variance);
      const auto v = shrink * variance;
      const auto centre = shrink * shrink * mean * mean;
      std::complex<double> before = 0;
      auto moment = std::exp(
          (latent * std::log(shrink) - map_.tapers[t] * shrink * mean * mean) /
          2.0);
      for (Index at = t; at < found.size(); at += tapers) {
        const double j = real(at / tapers);
        found[at] = moment;
        moment = (centre + v * (latent + 4 * j)) * moment -
                 v * v * (2 * j * (latent + 2 * j - 2)) * before;
        before = found[at];
      }
    }
    return found;
  }

  const CovarianceForm& form_;
  const FeatureMap& map_;
};

}  // namespace

LawMoments length_moments(const std::shared_ptr<const CovarianceForm>& form) {
  return {[form](const FeatureMap& map) {
            return std::make_unique<LengthMoments>(*form, map);
          },
          {},
          [form](const Component& component, Index /*size*/) {
            return length_nodes(*form, component);
          }};
}

}  // namespace foldmix
