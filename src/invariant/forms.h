// This file finds the invariant forms (homogeneous polynomials) of a group that
// does not give its basic invariants.
#pragma once

#include <vector>

#include "group/group.h"

namespace foldmix {

// Returns a basis of the invariant forms of one `degree`. `count` is their
// number, which is the group's Molien coefficient.
std::vector<Polynomial> invariant_forms(const Group& group, int degree,
                                        Index count);

// Refuses, before any work is done, a `degree` that would be too costly for
// invariant_forms(). `counts` is the group's Molien series.
void check_form_limits(const Group& group, int degree, const Series& counts);

}  // namespace foldmix
