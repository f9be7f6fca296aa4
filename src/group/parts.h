// Runs of adjacent factors of a group, over which a sum can be taken apart from
// the other columns.
#pragma once

#include "group/group.h"

namespace foldmix {

// Whether a matrix joins the columns before `boundary` to the rest.
bool couples(const Matrix& matrix, Index boundary);

// Their offsets count from `begin`.
std::vector<Factor> factors_within(const Group& group, Index begin, Index end);

// Of the product of factors that act on `dim` columns in all.
double order_of(const std::vector<Factor>& factors);
std::vector<Matrix> elements_of(const std::vector<Factor>& factors, Index dim);

}  // namespace foldmix
