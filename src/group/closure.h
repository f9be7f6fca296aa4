// From generators to the list of a group's elements.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// The largest order that is listed in `dim` dimensions.
Index listing_limit(Index dim);

// All products of the generators, the identity first. Generators that are
// orthogonal to about four decimals give the exact group that they round.
// Anything else that does not close within the limit is refused.
std::vector<Matrix> close_group(std::vector<Matrix> generators, Index dim);

}  // namespace foldmix
