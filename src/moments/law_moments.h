// This file declares what the method of moments needs of a law: the mean of the
// features under one component, its derivatives, and their mean outer product.
// The likelihood uses none of it.
#pragma once

#include <functional>
#include <optional>

#include "core/special.h"
#include "invariant/features.h"
#include "law/covariance_form.h"
#include "law/law.h"

namespace foldmix {

// StackMoments gives a law's moments of the conditioned features of one
// FeatureMap.
class StackMoments {
 public:
  virtual ~StackMoments() = default;

  // Gives a matrix with a row for each feature. Column 0 is their mean under
  // the component, which is called its atom. With `derivatives`, further
  // columns hold the derivatives in each entry of the location and then of the
  // shape.
  virtual Matrix atom(const Component& component, bool derivatives) const = 0;

  // Gives the mean outer product of the features under the component, or
  // nothing if that would cost too much.
  virtual std::optional<Matrix> products(const Component& component) const = 0;

  // Gives the component from which outliers are drawn. If there is none, they
  // are taken to lie where every feature vanishes.
  virtual std::optional<Component> background() const { return std::nullopt; }
};

// A WindowMeans is like StackMoments::atom(), but gives only the features of
// windows, before they are conditioned.
using WindowMeans = std::function<Matrix(const Component&, bool)>;

// LawMoments holds the functions that make a law's moments. All are empty for a
// law that has none. A FeatureMap or Windows must outlive what is made of it.
struct LawMoments {
  // This makes the moments of a map that has no windows.
  std::function<std::unique_ptr<StackMoments>(const FeatureMap&)> polynomials;
  // This makes the means of windows. A law may lack it.
  std::function<WindowMeans(const Windows&)> windows = {};
  // This gives a cubature rule for a component before it is folded, with about
  // the given number of nodes. Windows need it for their covariance.
  std::function<Cubature(const Component&, Index)> nodes = {};

  // Gives the moments of any map, and refuses if the law lacks what that needs.
  // This object must outlive the result.
  std::unique_ptr<StackMoments> of(const FeatureMap& map) const;
};

// These give the moments of a Gaussian, of the length of a spherical Gaussian
// vector, and of a von Mises-Fisher law.
LawMoments gaussian_moments(const std::shared_ptr<const CovarianceForm>& form);
LawMoments length_moments(const std::shared_ptr<const CovarianceForm>& form);
LawMoments vmf_moments();

// These give the exact means of `windows` under a Gaussian and under a von
// Mises-Fisher law. Their arguments must outlive the result.
WindowMeans gaussian_window_means(const CovarianceForm& form,
                                  const Windows& windows);
WindowMeans vmf_window_means(const Windows& windows);

}  // namespace foldmix
