// This file describes the quantity that is profiled, and finds one point of its
// profile: the least criterion when the quantity is held near a given value.
#pragma once

#include <functional>

#include "inference/natural.h"
#include "solve/criterion.h"

namespace foldmix {

// One number that depends on the mixture, as `frames` show it: a `contrast` of
// the natural parameters, or else any `function`.
struct Quantity {
  Vector contrast;
  std::function<double(const Mixture&, const Frames&)> function = {};
  // If the contrast picks one parameter, this is its place. If that parameter
  // describes one component, that is its `owner`.
  Index parameter = -1, owner = -1;

  double value(const Model& model, const Mixture& mixture,
               const Frames& frames) const;
  // Gives the quantity's derivative along each direction of a chart.
  Vector slopes(const Model& model, const Mixture& mixture,
                const Frames& frames, const Matrix& chart) const;
};

// An anchor holds a quantity near a target, by adding the penalty
// ((quantity - target) / slack)^2 to the criterion.
struct Anchor {
  const Quantity& quantity;
  const Frames& frames;
  double target, slack;
};

// Minimises the criterion with the penalty of any `anchor`, which the result's
// value leaves out. The point reached lies on the profile, wherever it ends up.
// What a stand-in finds is taken on to within the error budget on the exact
// criterion, unless it has risen far beyond the `cutoff`.
Solution minimise_at(const Criterion& criterion, const Model& model,
                     const Mixture& start, const std::optional<Anchor>& anchor,
                     const SolverOptions& options, double cutoff = kInfinity);

}  // namespace foldmix
