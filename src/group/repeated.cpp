// This file implements a group whose elements move several vectors at once,
// such as the coefficients of a regression.
#include "core/linalg.h"
#include "group/catalogue.h"

namespace foldmix {
namespace {

class RepeatedGroup final : public Group {
 public:
  RepeatedGroup(GroupPtr each, Index terms)
      : each_(std::move(each)), terms_(terms) {}

  Index dim() const override { return each_->dim() * terms_; }
  double log_order() const override { return each_->log_order(); }
  std::vector<Matrix> generators() const override {
    return repeated(each_->generators());
  }

  void fold(MatrixRef points) const override {
    move_vectors(points, [&](Matrix& all) { each_->fold(all); });
  }

  // If the elements cannot be listed, the first vector decides here too.
  void align(MatrixRef points, const VectorView& target) const override {
    if (turns()) {
      Vector goal = vectors(target.data()).row(0);
      remove_baselines(each_->baselines(), goal);
      move_vectors(points, [&](Matrix& all) { each_->align(all, goal); });
      return;
    }
    const Matrix pairing =
        cross(vectors(target.data()), vectors(points.data()));
    const std::vector<Matrix>& all = each_->elements();
    Vector overlaps(count_of(all));
    for (Index g = 0; g < overlaps.size(); ++g)
      overlaps[g] = all[g].cwiseProduct(pairing).sum();
    Index best = 0;
    overlaps.maxCoeff(&best);
    points = product(repeated(all[best]), points);
  }

  Series molien(int degree) const override {
    return listed_group(elements(), Vector::Ones(dim()))->molien(degree);
  }

  bool finite() const override { return !turns(); }

  Matrix tangents(const Vector& point) const override {
    Matrix all;
    for (Index t = 0; t < terms_; ++t) {
      const Matrix own =
          kronecker(each_->tangents(vectors(point.data()).row(t)),
                    Vector::Unit(terms_, t));
      all = t == 0 ? own : Matrix(all + own);
    }
    return all;
  }

 protected:
  // Under continuous rotations or shifts no mirrors are listed, since a
  // regression's vectors all lie on one only in contrived cases.
  std::vector<Matrix> list_reflections() const override {
    if (turns()) return {};
    return repeated(each_->mirror_elements());
  }

 private:
  bool turns() const { return !each_->finite() && !each_->folding_aligns(); }

  // Views a point as a matrix with one vector in each row.
  Eigen::Map<const Matrix> vectors(const double* point) const {
    return {point, terms_, each_->dim()};
  }

  // Calls move() on all the vectors of some `points`, which it gets as columns.
  template <typename Move>
  void move_vectors(MatrixRef& points, const Move& move) const {
    Matrix all(each_->dim(), terms_ * points.cols());
    for (Index c = 0; c < points.cols(); ++c)
      all.middleCols(c * terms_, terms_) =
          vectors(points.col(c).data()).transpose();
    move(all);
    for (Index c = 0; c < points.cols(); ++c)
      Eigen::Map<Matrix>(points.col(c).data(), terms_, each_->dim()) =
          all.middleCols(c * terms_, terms_).transpose();
  }

  Matrix repeated(const Matrix& element) const {
    return kronecker(element, Matrix::Identity(terms_, terms_));
  }

  std::vector<Matrix> repeated(std::vector<Matrix> list) const {
    for (Matrix& element : list) element = repeated(element);
    return list;
  }

  GroupPtr each_;
  Index terms_;
};

}  // namespace

GroupPtr repeated_group(const GroupPtr& group, Index terms) {
  if (terms == 1) return group;
  std::vector<GroupPtr> parts;
  for (const Factor& factor : group->factors())
    parts.push_back(
        std::make_shared<RepeatedGroup>(GroupPtr(group, factor.group), terms));
  return product_group(std::move(parts));
}

}  // namespace foldmix
