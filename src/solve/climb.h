// This file takes starting values to a local maximum of the likelihood.
#pragma once

#include "solve/stand_in.h"

namespace foldmix {

// A summit is where a climb has ended. The `strata` are the subspaces in which
// pins held the means.
struct Summit {
  Solution solution;
  std::vector<Matrix> strata;
  bool degenerate = true;
};

// A climb takes `em_rounds` of EM, which are safe far from a maximum, and then
// Newton's steps, which converge quickly near it. A wide fit has only EM.
// `likelihood` is that of the `rows`, or a stand-in for it.
struct Climber {
  const Criterion& likelihood;
  const Model& model;
  Rows rows;
  std::vector<Index> pins;  // as in pinned()
  int em_rounds;
  SolverOptions options;
  int threads;

  Summit climb(const Mixture& start) const;

  // Climbs from the likeliest start, and from each next one while its deviance
  // is within `margin` of the best, or while every summit has degenerated.
  Summit best(const std::vector<Mixture>& starts, double margin) const;
};

}  // namespace foldmix
