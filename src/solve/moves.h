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

struct Proposals {
  std::vector<Mixture> mixtures;  // the most promising first
  bool clear;  // whether every component is needed, and has one optimum
};

Proposals propose(const Search& search, const Sample& sample,
                  const Mixture& mixture, std::uint64_t stream);

// New `parts`, which share the weight of any `parent` and take its place.
struct Growth {
  double gain = 0;
  Mixture parts = {};
  Index parent = -1;
};

// In additions.cpp: the best of each size, down to `least` rows.
// `log_density` is the present mixture's, at each row.
std::vector<Growth> additions(const Model& model, const Rows& rows,
                              const Vector& log_density, double least,
                              Random& random, int threads);

// In blocks.cpp: after every move of a block that gains; nothing if none does.
std::optional<Mixture> move_blocks(const Search& search, const Sample& sample,
                                   const Mixture& mixture);

}  // namespace foldmix
