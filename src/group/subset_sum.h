// The orbit sum of a group that permutes copies and acts on each copy by
// itself. It is the permanent of a matrix with an entry for each pair of
// copies, and takes copies * 2^copies steps where a list would take the
// factorial.
#pragma once

#include "group/group.h"

namespace foldmix {

// `own` lists the elements that act on one copy.
std::unique_ptr<OrbitSum> subset_sum(const Group& group,
                                     const std::vector<Matrix>& own,
                                     const Vector& linear);
double subset_sum_cost(const Group& group, const std::vector<Matrix>& own);

}  // namespace foldmix
