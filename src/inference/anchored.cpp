#include "inference/anchored.h"

namespace foldmix {
namespace {

class AnchoredCriterion final : public Criterion {
 public:
  AnchoredCriterion(const Criterion& base, const Family& family,
                    const Frames& frames, const Vector& contrast, double target,
                    double slack)
      : base_(base),
        family_(family),
        frames_(frames),
        contrast_(contrast),
        target_(target),
        slack_(slack) {}

  double value(const Mixture& mixture) const override {
    return base_.value(mixture) + square(miss(mixture));
  }

  double settle(Mixture& mixture) const override {
    if (!contrast_.head(mixture.weights.size()).isZero(0))
      return value(mixture);
    const double settled = base_.settle(mixture);
    return settled + square(miss(mixture));
  }

  Vector slope(const Mixture& mixture, const Matrix& chart) const override {
    const Vector gradient = base_.slope(mixture, chart);
    if (gradient.size() == 0) return {};
    return gradient + miss(mixture) * miss_slope(mixture, chart);
  }

  LocalModel expand(const Model& model, const Mixture& mixture,
                    const Matrix& chart) const override {
    LocalModel local = base_.expand(model, mixture, chart);
    const Vector slope = miss_slope(mixture, chart);
    local.gradient += miss(mixture) * slope;
    local.hessian += slope * slope.transpose();
    return local;
  }

 private:
  double miss(const Mixture& mixture) const {
    return (contrast_.dot(natural(family_, mixture, frames_)) - target_) /
           slack_;
  }

  Vector miss_slope(const Mixture& mixture, const Matrix& chart) const {
    return chart.transpose() *
           natural_gradient(family_, mixture, frames_, contrast_) / slack_;
  }

  const Criterion& base_;
  const Family& family_;
  const Frames& frames_;
  const Vector& contrast_;
  double target_, slack_;
};

}  // namespace

Solution minimise_at(const Criterion& criterion, const Model& model,
                     const Mixture& start, const Frames& frames,
                     const Vector& contrast, double target, double slack,
                     const SolverOptions& options) {
  const AnchoredCriterion anchored(criterion, model.family, frames, contrast,
                                   target, slack);
  Solution solution = trust_region(anchored, model, start, options);
  if (solution.value < kInfinity)
    solution.value = criterion.exact(solution.mixture);
  return solution;
}

}  // namespace foldmix
