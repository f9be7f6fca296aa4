// Counts whose labels may be lost: multinomial given their total, or
// Dirichlet-multinomial. The location is the vector of probabilities, and the
// shape, if there is one, the log odds of the correlation within a row.
#pragma once

#include "family/observed.h"

namespace foldmix {

// `group` must permute columns, and `space` have one unit for all of them.
// `total` is that of a typical row.
std::unique_ptr<Family> count_family(const GroupPtr& group, const Space& space,
                                     Observation observation,
                                     bool overdispersed, double total);

}  // namespace foldmix
