// Runs of adjacent factors of a group, over which a sum can be taken apart from
// the other columns.
#pragma once

#include <functional>

#include "group/group.h"

namespace foldmix {

struct GroupPart {
  Index offset, dim;
  double order;
  std::vector<Factor> factors;  // their offsets count from the part's

  std::vector<Matrix> elements() const;
};

// Cut wherever a factor begins at a column that splits_at() accepts.
std::vector<GroupPart> split(const Group& group,
                             const std::function<bool(Index)>& splits_at);

// Whether a matrix joins the columns before `boundary` to the rest.
bool couples(const Matrix& matrix, Index boundary);

}  // namespace foldmix
