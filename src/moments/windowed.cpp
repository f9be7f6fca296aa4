#include "moments/windowed.h"

#include "core/linalg.h"
#include "core/thresholds.h"
#include "stack/summary.h"

namespace foldmix {
namespace {

class WindowedMoments final : public StackMoments {
 public:
  WindowedMoments(const Family& family, const FeatureMap& map,
                  WindowMeans means)
      : family_(family),
        standard_(map),
        global_{map.space, map.basis, map.tapers, {}, {}, {}},
        polynomials_(family.moments(global_)),
        means_(std::move(means)) {
    standard_.space = Space::identity(family.dim());
  }

  Matrix atom(const Component& component, bool derivatives) const override {
    const Matrix global = polynomials_->atom(component, derivatives);
    Matrix raw(standard_.size(), global.cols());
    raw << global, means_(component, derivatives);
    return standard_.condition(raw);
  }

  // The exact products are sums over pairs of windows and pairs of images. Only
  // the covariance is taken from the nodes: an error in the square of the mean
  // would swamp the combinations of features that are nearly constant.
  std::optional<Matrix> products(const Component& component) const override {
    const Index size = std::max(
        kLeastNodes, kNodesPerMoment * count_of(standard_.windows.monomials));
    const Cubature rule = family_.nodes(component, size);
    return summarise(standard_, view_rows(rule.points, &rule.weights), false, 1)
               .covariance +
           outer(atom(component, false));
  }

  std::optional<Component> background() const override {
    return polynomials_->background();
  }

 private:
  const Family& family_;
  FeatureMap standard_, global_;
  std::unique_ptr<StackMoments> polynomials_;
  WindowMeans means_;
};

}  // namespace

std::unique_ptr<StackMoments> windowed_moments(const Family& family,
                                               const FeatureMap& map,
                                               WindowMeans means) {
  return std::make_unique<WindowedMoments>(family, map, std::move(means));
}

}  // namespace foldmix
