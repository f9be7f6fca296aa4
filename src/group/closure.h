// This file lists the elements of a finite group from its generators.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// Returns the largest order of a group that may be listed in `dim` dimensions.
Index listing_limit(Index dim);

// Returns all products of the `dim` x `dim` generators, the identity first.
// Generators that were rounded to about four decimals give the exact group that
// they approximate. Any others that do not close within the limit are refused.
std::vector<Matrix> close_group(std::vector<Matrix> generators, Index dim);

}  // namespace foldmix
