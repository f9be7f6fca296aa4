// This file makes the points from which starts are found, and their
// coordinates.
#include "family/sketch.h"

#include "core/linalg.h"
#include "core/thresholds.h"
#include "group/catalogue.h"

namespace foldmix {

Sketch::Sketch(const GroupPtr& group, Space space, Index covariates,
               bool intercept)
    : values_group_(group),
      group_(group),
      space_(std::move(space)),
      covariates_(covariates),
      intercept_(intercept) {
  if (covariates == 0) return;
  std::vector<GroupPtr> parts(1 + covariates, permutation_group(1, false));
  parts[0] = group;
  group_ = product_group(std::move(parts));
}

Matrix Sketch::points(const Rows& rows) const {
  const Columns& values =
      rows.roles[kSketch].empty() ? rows.values : rows.roles[kSketch];
  const Index dim = rows.dim();
  Matrix points(dim + covariates_, rows.size);
  for (Index j = 0; j < points.rows(); ++j) {
    points.row(j) = Eigen::Map<const Vector>(
        j < dim ? values[j] : rows.roles[kCovariates][j - dim], rows.size);
  }
  points.topRows(dim) =
      apply_map(space_.scale, points.topRows(dim).colwise() - space_.centre);
  fold_each(*group_, points);
  return points;
}

Vector Sketch::centre(const Vector& location) const {
  const Index dim = values_group_->dim();
  Vector point = Vector::Zero(dim + covariates_);
  for (Index j = 0; intercept_ && j < dim; ++j)
    point[j] = location[j * (1 + covariates_)];
  return point;
}

Vector Sketch::units() const {
  const Vector own = space_.units();
  return commutes_with(*values_group_, own.asDiagonal())
             ? own
             : Vector::Constant(own.size(), own.mean());
}

Space Sketch::plain() const {
  const Index dim = values_group_->dim();
  Space plain = Space::identity(dim + covariates_);
  plain.scale *= kCovariateScale;
  plain.unscale /= kCovariateScale;
  plain.scale.topLeftCorner(dim, dim) =
      units().cwiseInverse().asDiagonal() * space_.unscale;
  plain.unscale.topLeftCorner(dim, dim) = space_.scale * units().asDiagonal();
  return plain;
}

void fold_each(const Group& group, Matrix& points) {
  for (Index i = 0; i < points.cols(); ++i) group.fold(points.col(i));
}

}  // namespace foldmix
