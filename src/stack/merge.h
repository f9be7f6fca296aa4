// This file merges rows that are equal, or that a likelihood can hardly tell
// apart, into single rows with frequency weights.
#pragma once

#include <optional>
#include <vector>

#include "core/rows.h"

namespace foldmix {

// Bins says how rows of one column are grouped. A row's noise is sqrt(sd^2 +
// error^2), with any known standard error, and its value is binned at a width
// of `step` times that. The log of the squared noise is binned at a width of
// `step` too. This changes the kurtosis by about as many of its standard errors
// as the first binning does the variance. If `step` is zero, only equal rows
// are merged.
struct Bins {
  double sd = 0;
  double step = 0;
};

// MergedRows gives, for each set of merged rows, the position of its first row
// and its total weight.
struct MergedRows {
  std::vector<Index> firsts;
  Vector weights;
  // With bins, these are each set's weighted mean value and mean squared
  // standard error.
  Vector values, variances;
};

// Merges the rows, leaving out those of zero weight. Returns nothing if more
// than `most` would remain, or if `most` is below the number of rows and the
// first kRowsToRepeat are all distinct.
std::optional<MergedRows> merge_rows(const Rows& rows, const Bins& bins,
                                     Index most);

}  // namespace foldmix
