#include "moments/law_moments.h"

#include "core/linalg.h"
#include "core/thresholds.h"
#include "stack/summary.h"

namespace foldmix {
namespace {

// Means are in closed form, and their covariance is from the law's nodes.
class WindowedMoments final : public StackMoments {
 public:
  WindowedMoments(const LawMoments& law, const FeatureMap& map)
      : law_(law),
        standard_(map),
        global_{map.space, map.basis, map.tapers, {}, {}, {}},
        polynomials_(law.polynomials(global_)),
        means_(law.windows(map.windows)) {
    standard_.space = Space::identity(map.basis.circuit.dim);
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
    const Cubature rule = law_.nodes(component, size);
    return summarise(standard_, view_rows(rule.points, &rule.weights), false, 1)
               .covariance +
           outer(atom(component, false));
  }

  std::optional<Component> background() const override {
    return polynomials_->background();
  }

 private:
  const LawMoments& law_;
  FeatureMap standard_, global_;
  std::unique_ptr<StackMoments> polynomials_;
  WindowMeans means_;
};

}  // namespace

std::unique_ptr<StackMoments> LawMoments::of(const FeatureMap& map) const {
  require(polynomials && (map.windows.size() == 0 || windows),
          "This `family` has no such moments. Use method = \"ml\".");
  if (map.windows.size() == 0) return polynomials(map);
  return std::make_unique<WindowedMoments>(*this, map);
}

}  // namespace foldmix
