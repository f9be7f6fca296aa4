#include "inference/anchored.h"

namespace foldmix {
namespace {

struct Anchor {
  const Family& family;
  const Frames& frames;
  const Vector& contrast;
  double target, slack;

  double miss(const Mixture& mixture) const {
    return (contrast.dot(natural(family, mixture, frames)) - target) / slack;
  }
  Vector slope(const Mixture& mixture, const Matrix& chart) const {
    return chart.transpose() *
           natural_gradient(family, mixture, frames, contrast) / slack;
  }
};

class AnchoredCriterion final : public Criterion {
 public:
  AnchoredCriterion(const Criterion& base, const Anchor& anchor)
      : base_(base), anchor_(anchor) {}

  double value(const Mixture& mixture) const override {
    return base_.value(mixture) + square(anchor_.miss(mixture));
  }

  double settle(Mixture& mixture) const override {
    if (!anchor_.contrast.head(mixture.weights.size()).isZero(0))
      return value(mixture);
    const double settled = base_.settle(mixture);
    return settled + square(anchor_.miss(mixture));
  }

  Vector slope(const Mixture& mixture, const Matrix& chart) const override {
    const Vector gradient = base_.slope(mixture, chart);
    if (gradient.size() == 0) return {};
    return gradient + anchor_.miss(mixture) * anchor_.slope(mixture, chart);
  }

  LocalModel expand(const Mixture& mixture,
                    const Matrix& chart) const override {
    LocalModel local = base_.expand(mixture, chart);
    const Vector slope = anchor_.slope(mixture, chart);
    local.gradient += anchor_.miss(mixture) * slope;
    local.hessian += slope * slope.transpose();
    return local;
  }

 private:
  const Criterion& base_;
  Anchor anchor_;
};

}  // namespace

Solution minimise_at(const Criterion& criterion, const Model& model,
                     const Mixture& start, const Frames& frames,
                     const Vector& contrast, double target, double slack,
                     const SolverOptions& options) {
  const AnchoredCriterion anchored(
      criterion, {model.family, frames, contrast, target, slack});
  return judged(criterion, trust_region(anchored, model, start, options));
}

}  // namespace foldmix
