// This file defines the base class of the wreath products, which include
// permutations and signed permutations.
#pragma once

#include "group/group.h"

namespace foldmix {

// A CopyGroup permutes `copies` adjacent blocks of columns, and may also
// transform each block separately by an element of a smaller group.
class CopyGroup : public Group {
 public:
  // `turns` lists the elements of that smaller group, the identity first.
  CopyGroup(Index copies, std::vector<Matrix> turns)
      : copies_(copies), width_(turns[0].rows()), turns_(std::move(turns)) {}

  Index dim() const final { return copies_ * width_; }
  double log_order() const final;
  std::vector<Matrix> generators() const final;
  // The sum is the permanent of a matrix with an entry for each pair of copies.
  // That takes about copies * 2^copies steps, whereas a list of the elements
  // takes copies! or more. The cheaper way is used.
  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const final;
  double sum_cost() const final;

 protected:
  std::vector<Matrix> list_reflections() const final;

  Index copies_, width_;
  std::vector<Matrix> turns_;
};

}  // namespace foldmix
