// This file joins a law's moments of global polynomials to those of windows.
#include "moments/law_moments.h"

#include "core/linalg.h"
#include "core/thresholds.h"
#include "moments/cubature.h"

namespace foldmix {
namespace {

// The means are in closed form, and the covariance comes from the law's nodes.
class WindowedMoments final : public StackMoments {
 public:
  WindowedMoments(const LawMoments& law, const FeatureMap& map)
      : law_(law),
        map_(map),
        global_{map.space, map.basis, map.tapers, {}, {}, {}},
        polynomials_(law.polynomials(global_)),
        means_(law.windows(map.windows)) {}

  Matrix atom(const Component& component, bool derivatives) const override {
    const Matrix global = polynomials_->atom(component, derivatives);
    Matrix raw(map_.size(), global.cols());
    raw << global, means_(component, derivatives);
    return map_.condition(raw);
  }

  // Cubature is used because the exact products would need a sum over all pairs
  // of windows and all pairs of images.
  std::optional<Matrix> products(const Component& component) const override {
    const Index size = std::max(
        kLeastNodes, kNodesPerMoment * count_of(map_.windows.monomials));
    return node_covariance(map_, law_.nodes(component, size)) +
           outer(atom(component, false));
  }

  std::optional<Component> background() const override {
    return polynomials_->background();
  }

 private:
  const LawMoments& law_;
  const FeatureMap& map_;
  FeatureMap global_;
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
