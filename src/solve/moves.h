// Moves that take a mixture out of a local optimum. One component is removed,
// which merges it with its neighbours, and one is gained: by splitting another,
// or where the gradient function is largest. A component may also split from
// its own image, or merge with it, and may hand a part of itself to a
// neighbour. Under a shared shape, it may turn to another image. With
// covariates, a block of rows may move to another image or component, and a
// direction that swings may start afresh.
#pragma once

#include "core/random.h"
#include "solve/search.h"

namespace foldmix {

// The mixtures that some moves lead to, before EM has refined them.
struct Proposals {
  std::vector<Mixture> mixtures;  // the most promising first
  bool clear;  // whether every component is needed, and has one optimum
};

// Proposes the moves that promise most from a mixture. `stream` picks the
// random numbers, so that they do not depend on the order of the calls.
Proposals propose(const Search& search, const Sample& sample,
                  const Mixture& mixture, std::uint64_t stream);

// A way to gain a component: the new `parts` share the weight of any `parent`
// and take its place. `gain` is about what that improves the fit by.
struct Growth {
  double gain = 0;
  Mixture parts = {};
  Index parent = -1;
};

// Finds the best small component of each size that could be added, down to
// `least` rows. `log_density` is the present mixture's, at each row. This is in
// additions.cpp.
std::vector<Growth> additions(const Model& model, const Rows& rows,
                              const Vector& log_density, double least,
                              Random& random, int threads);

// Makes every move of one of the search's blocks that lowers the deviance, and
// gives nothing if none does. This and the next are in blocks.cpp.
std::optional<Mixture> move_blocks(const Search& search, const Sample& sample,
                                   const Mixture& mixture);

// Counts the levels of factors whose `rows` do not decide on which side of a
// mirror their mean lies.
Index two_sided_levels(const Search& search, const Rows& rows,
                       const Mixture& mixture);

}  // namespace foldmix
