// Permutations and signed permutations: everything is a sort.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "group/catalogue.h"
#include "group/subset_sum.h"

namespace foldmix {
namespace {

class PermutationGroup final : public Group {
 public:
  PermutationGroup(Index dim, bool with_signs)
      : dim_(dim), with_signs_(with_signs), signs_{Matrix::Ones(1, 1)} {
    if (with_signs) signs_.emplace_back(-signs_[0]);
  }

  Index dim() const override { return dim_; }
  bool folding_aligns() const override { return true; }

  double log_order() const override {
    double sum = 0;
    for (const Index degree : degrees()) sum += std::log(real(degree));
    return sum;
  }

  std::vector<Matrix> generators() const override {
    const Matrix identity = Matrix::Identity(dim_, dim_);
    std::vector<Matrix> found;
    if (with_signs_) {
      found.push_back(identity);
      found.back()(0, 0) = -1;
    }
    if (dim_ > 1) {
      found.push_back(identity);
      found.back().row(0).swap(found.back().row(1));
    }
    if (dim_ > 2) {
      found.emplace_back(dim_, dim_);
      found.back() << identity.rightCols(dim_ - 1), identity.col(0);
    }
    return found;
  }

  void fold(MatrixRef points) const override {
    for (Index i = 0; i < dim_; ++i) {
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
    std::vector<Index> order(dim_);
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](Index a, Index b) {
      return key[a] < key[b] || (key[a] == key[b] && a < b);
    });
    const Matrix sorted = points;
    for (Index rank = 0; rank < dim_; ++rank) {
      const Index i = order[rank];
      points.row(i) =
          sorted.row(rank) * (with_signs_ && target[i] < 0 ? -1 : 1);
    }
  }

  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    return sum_cost() < Group::sum_cost() ? subset_sum(*this, signs_, linear)
                                          : Group::orbit_sum(linear);
  }

  double sum_cost() const override {
    return std::min(subset_sum_cost(*this, signs_), Group::sum_cost());
  }

  Series molien(int degree) const override {
    return free_series(degrees(), degree);
  }

  bool basic_invariants(int degree,
                        std::vector<Polynomial>& found) const override {
    for (const Index power : degrees()) {
      if (power > degree) break;
      Polynomial& power_sum = found.emplace_back();
      for (Index i = 0; i < dim_; ++i) {
        power_sum[times({}, i, static_cast<int>(power))] = 1;
      }
    }
    return true;
  }

 protected:
  std::vector<Matrix> list_reflections() const override {
    std::vector<Matrix> found;
    const auto reflect = [&](const Vector& normal) {
      found.emplace_back(Matrix::Identity(dim_, dim_) -
                         2 * normal * normal.transpose() /
                             normal.squaredNorm());
    };
    for (Index i = 0; i < dim_; ++i) {
      if (with_signs_) reflect(Vector::Unit(dim_, i));
      for (Index j = 0; j < i; ++j) {
        reflect(Vector::Unit(dim_, i) - Vector::Unit(dim_, j));
        if (with_signs_) reflect(Vector::Unit(dim_, i) + Vector::Unit(dim_, j));
      }
    }
    return found;
  }

 private:
  std::vector<Index> degrees() const {
    std::vector<Index> all(dim_);
    for (Index i = 0; i < dim_; ++i) all[i] = (i + 1) * (with_signs_ ? 2 : 1);
    return all;
  }

  Index dim_;
  bool with_signs_;
  std::vector<Matrix> signs_;
};

}  // namespace

GroupPtr permutation_group(Index dim, bool with_signs) {
  return std::make_shared<PermutationGroup>(dim, with_signs);
}

}  // namespace foldmix
