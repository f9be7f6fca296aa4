// The search for the likeliest mixture of a sample: EM from clusters of several
// kinds, then moves that split one component and remove another.
#pragma once

#include "solve/criterion.h"

namespace foldmix {

struct Search {
  const Model& model;
  std::vector<Index> pins;  // as in pinned()
  std::uint64_t seed;
  int threads;

  // EM under the pins. The value is infinite if a component degenerates, which
  // is judged as if the rows stood for `count`.
  Solution refine(const Mixture& start, const Rows& rows,
                  const SolverOptions& options, double count) const;

  // Distinct optima, the likeliest first. If all degenerate, one start as it
  // was. `tries` of zero are chosen by their cost.
  std::vector<Solution> optima(const Rows& pilot, Index components,
                               bool background, Index tries) const;

  // A likelier mixture that splits and merges reach on about `size` of the
  // rows, which include those that `start` explains worst; nothing if there is
  // none.
  std::optional<Mixture> rearrange(const Rows& rows, const Mixture& start,
                                   Index size) const;
};

}  // namespace foldmix
