// This file finds the ends of profile intervals, for either criterion. They
// need no quadratic approximation, so they stay valid on and near mirrors,
// where Wald intervals do not. Each end is found to within the error budget, a
// tenth of a standard error.
#pragma once

#include "inference/quantity.h"

namespace foldmix {

// The quantities of an `estimate` that are to be profiled.
struct ProfileRequest {
  Model model;
  Mixture estimate;
  Frames frames;
  std::vector<Quantity> quantities;
  // Row q holds the cut-offs of quantity q. Column m is for where a mean may
  // lie on m mirrors at once, and the last column serves for any more.
  Matrix cutoffs;
  int threads;

  Vector cutoffs_at(Index depth) const {
    return cutoffs.col(std::min(depth, cutoffs.cols() - 1));
  }
};

// The furthest value of a quantity at which the criterion is within `cutoff` of
// its least, and its `rise` there. That is less than the cut-off at the end of
// the quantity's range, and at the last point tried on a side that is `open`.
// The end has `failed` if the solver could not show that it goes no further.
struct ProfileEnd {
  double value, rise;
  bool open = false, failed = false;
  double cutoff = 0;
  // Of the mixtures that were tried, this one came nearest to the cut-off.
  Mixture nearest = {};
};

// Gives the lower and then the upper end for each quantity in turn.
std::vector<ProfileEnd> profile_ends(const Criterion& criterion,
                                     const ProfileRequest& request);

}  // namespace foldmix
