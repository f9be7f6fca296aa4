// Invariant forms of one degree, for a group with no basic invariants on hand.
#pragma once

#include <vector>

#include "group/group.h"

namespace foldmix {

// `count` is the group's Molien coefficient at `degree`.
std::vector<Polynomial> invariant_forms(const Group& group, int degree,
                                        Index count);

// Refuses, before any work, a `degree` that invariant_forms() cannot afford.
void check_form_limits(const Group& group, int degree, const Series& counts);

}  // namespace foldmix
