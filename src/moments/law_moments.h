// What the moment route needs of a law. The likelihood never comes here.
#pragma once

#include <functional>
#include <optional>

#include "core/special.h"
#include "invariant/features.h"
#include "law/covariance_form.h"
#include "law/law.h"

namespace foldmix {

// A law's moments of the conditioned features of one map.
class StackMoments {
 public:
  virtual ~StackMoments() = default;

  // Column 0 is the mean, called the component's atom. With `derivatives`,
  // there follows a column for each entry of location and then of shape.
  virtual Matrix atom(const Component& component, bool derivatives) const = 0;

  // The mean outer product, or nothing where that would cost too much.
  virtual std::optional<Matrix> products(const Component& component) const = 0;

  // The component that outliers are drawn from. With none, they lie where every
  // feature vanishes.
  virtual std::optional<Component> background() const { return std::nullopt; }
};

// As StackMoments::atom(), for the raw features of windows alone.
using WindowMeans = std::function<Matrix(const Component&, bool)>;

// A map or windows must outlive what is made of them.
struct LawMoments {
  std::function<std::unique_ptr<StackMoments>(const FeatureMap&)> polynomials;
  // A law may lack these. The nodes are about so many points that stand for a
  // component before folding.
  std::function<WindowMeans(const Windows&)> windows = {};
  std::function<Cubature(const Component&, Index)> nodes = {};

  std::unique_ptr<StackMoments> of(const FeatureMap& map) const;
};

LawMoments gaussian_moments(const std::shared_ptr<const CovarianceForm>& form);
LawMoments length_moments(const std::shared_ptr<const CovarianceForm>& form);
LawMoments vmf_moments();

WindowMeans gaussian_window_means(const CovarianceForm& form,
                                  const Windows& windows);
WindowMeans vmf_window_means(const Windows& windows);

}  // namespace foldmix
