// What the groups have in common that permute copies of some columns, and may
// also turn each copy by itself.
#pragma once

#include "group/group.h"

namespace foldmix {

class CopyGroup : public Group {
 public:
  // `turns` are the elements that act on one copy, the identity first.
  CopyGroup(Index copies, std::vector<Matrix> turns)
      : copies_(copies), width_(turns[0].rows()), turns_(std::move(turns)) {}

  Index dim() const final { return copies_ * width_; }
  double log_order() const final;
  std::vector<Matrix> generators() const final;
  // The sum is the permanent of a matrix with an entry for each pair of copies.
  // That takes copies * 2^copies steps, where a list takes the factorial.
  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const final;
  double sum_cost() const final;

 protected:
  std::vector<Matrix> list_reflections() const final;

  Index copies_, width_;
  std::vector<Matrix> turns_;
};

}  // namespace foldmix
