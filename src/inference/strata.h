// Singular points of a mixture: vanishing weights, components that collide,
// and means on a mirror.
#pragma once

#include "solve/criterion.h"
#include "solve/mirrors.h"

namespace foldmix {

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
