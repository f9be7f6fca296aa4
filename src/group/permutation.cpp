// This file implements permutations and signed permutations. Folding and
// alignment are both done by sorting.
#include "core/order.h"
#include "group/catalogue.h"
#include "group/copies.h"

namespace foldmix {
namespace {

std::vector<Matrix> signs(bool both) {
  std::vector<Matrix> found{Matrix::Ones(1, 1)};
  if (both) found.emplace_back(-Matrix::Ones(1, 1));
  return found;
}

class PermutationGroup final : public CopyGroup {
 public:
  PermutationGroup(Index dim, bool with_signs)
      : CopyGroup(dim, signs(with_signs)), with_signs_(with_signs) {}

  bool folding_aligns() const override { return true; }

  void fold(MatrixRef points) const override {
    for (Index i = 0; i < copies_; ++i) {
      if (with_signs_ && points(i, 0) < 0) points.row(i) *= -1;
      for (Index j = i; j > 0 && points(j, 0) < points(j - 1, 0); --j) {
        points.row(j).swap(points.row(j - 1));
      }
    }
  }

  // By the rearrangement inequality, ranks and signs follow the target's.
  void align(MatrixRef points, const VectorView& target) const override {
    fold(points);
    const Vector key = with_signs_ ? Vector(target.cwiseAbs()) : Vector(target);
    const std::vector<Index> order = increasing_order(key);
    const Matrix sorted = points;
    for (Index rank = 0; rank < copies_; ++rank) {
      const Index i = order[rank];
      points.row(i) =
          sorted.row(rank) * (with_signs_ && target[i] < 0 ? -1 : 1);
    }
  }

  Series molien(int degree) const override {
    return free_series(degrees(), degree);
  }

  bool basic_invariants(int degree,
                        std::vector<Polynomial>& found) const override {
    for (const Index power : degrees()) {
      if (power > degree) break;
      Polynomial& power_sum = found.emplace_back();
      for (Index i = 0; i < copies_; ++i) {
        power_sum[times({}, i, static_cast<int>(power))] = 1;
      }
    }
    return true;
  }

 private:
  std::vector<Index> degrees() const {
    std::vector<Index> all(copies_);
    for (Index i = 0; i < copies_; ++i)
      all[i] = (i + 1) * (with_signs_ ? 2 : 1);
    return all;
  }

  bool with_signs_;
};

}  // namespace

GroupPtr permutation_group(Index dim, bool with_signs) {
  return std::make_shared<PermutationGroup>(dim, with_signs);
}

}  // namespace foldmix
