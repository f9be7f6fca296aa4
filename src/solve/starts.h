// Starting values from the pilot rows: k-means++ in the orbit metric, then a
// few rounds of EM.
#pragma once

#include "solve/criterion.h"

namespace foldmix {

struct StartOptions {
  Index components;
  bool background;
  Index tries;
  int em_iterations;  // 0 ranks the starts by their k-means loss
  std::uint64_t seed;
  int threads;
};

// Distinct starts, the most likely first and degenerate ones last. `pilot` has
// one row an observation, in the user's units.
std::vector<Solution> find_starts(const Model& model, const Matrix& pilot,
                                  const StartOptions& options);

}  // namespace foldmix
