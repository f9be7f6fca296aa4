// This file turns the density of any law into the likelihood of what was
// observed of a row.
//
// Censoring, rounding, known errors and gaps all integrate the density along a
// column, and so does the probability of passing a truncation. A law may have
// such an integral in closed form; otherwise it is found by quadrature.
#pragma once

#include "law/law.h"

namespace foldmix {

// A Recording summarises how the rows were recorded. Each row's own errors,
// bounds and limits travel with the Rows.
struct Recording {
  bool plain = true;  // every value is exact, and no row was kept from view
  bool truncated = false;
  bool gaps = false;
  // These are the median and the least of the known standard errors, in
  // standard coordinates. Both are zero if any value is exact.
  double typical_error = 0, least_error = 0;
  // Under truncation, this is one row with typical limits.
  Rows typical = {};
};

// Wraps a `density` so that it integrates over each row's bounds, and over any
// errors and gaps that the law does not allow for itself. The law has these
// `traits`, and the density is on the columns of `part`. Its `spread`, in
// standard coordinates, sets the scale of the quadrature.
std::unique_ptr<RowDensity> as_recorded(std::unique_ptr<RowDensity> density,
                                        const LawTraits& traits,
                                        const Part& part, double spread);

}  // namespace foldmix
