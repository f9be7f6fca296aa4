// A mixture's information is singular where a weight vanishes, two components
// coincide or a mean lies on a mirror. This file replaces an estimate at such a
// point by the same mixture in a smaller model, in which it is regular.
#pragma once

#include "solve/criterion.h"
#include "solve/mirrors.h"

namespace foldmix {

// The estimate in that smaller model, with the numbers of components that were
// `dropped` and `merged`.
struct Regularised {
  Solution solution;
  std::vector<Matrix> pins;    // the model's strata, for the components left
  std::vector<Matrix> strata;  // with the mirrors that the estimate lies on
  Index dropped = 0;
  Index merged = 0;
};

// Drops and merges components and moves means onto mirrors, wherever that
// leaves the criterion as it is. `count` is the number of rows.
Regularised regularise(const Criterion& criterion, const Model& model,
                       Solution solution, double count,
                       const SolverOptions& options);

}  // namespace foldmix
