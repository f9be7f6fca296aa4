// The likelihood of what was seen of a row, from the density of any law.
//
// Censoring, rounding, known errors and gaps all integrate the density along a
// column, and so does the chance of passing a truncation. A law may have such
// an integral in closed form; otherwise it is numerical.
#pragma once

#include "law/law.h"

namespace foldmix {

struct Recording {
  bool plain = true;  // every value is exact, and no row was kept from view
  bool truncated = false;
  bool gaps = false;
  // The median and the least of the known errors, in standard coordinates. Both
  // are zero if any value is exact.
  double typical_error = 0, least_error = 0;
  Rows typical = {};  // one row
};

// `density` is of a law with these `traits` on `part`, and this `spread`.
std::unique_ptr<RowDensity> as_recorded(std::unique_ptr<RowDensity> density,
                                        const LawTraits& traits,
                                        const Part& part, double spread);

}  // namespace foldmix
