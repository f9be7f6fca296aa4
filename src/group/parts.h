// This file splits a direct product into parts whose sums can be taken
// separately, because nothing in the summand links their columns.
#pragma once

#include <functional>

#include "group/group.h"

namespace foldmix {

// A GroupPart is a run of adjacent factors. It acts on `dim` columns from
// `offset`, and has `order` elements.
struct GroupPart {
  Index offset, dim;
  double order;
  std::vector<Factor> factors;  // their offsets count from the part's

  // Lists the part's elements as `dim` x `dim` matrices, the identity first.
  // The sign of a length is left out.
  std::vector<Matrix> elements() const;
};

// Starts a new part at each factor whose first column `splits_at` accepts.
std::vector<GroupPart> split(const Group& group,
                             const std::function<bool(Index)>& splits_at);

// Returns whether `matrix` has an entry, beyond rounding, that links a column
// before `boundary` to one of the rest. An empty matrix links none.
bool couples(const Matrix& matrix, Index boundary);

}  // namespace foldmix
