// Rows as points, for the clustering that starts are made from: the values in
// standard coordinates, and then any covariates of the means.
#pragma once

#include "group/group.h"

namespace foldmix {

class Sketch {
 public:
  // `group` and `space` are those of the values.
  Sketch(const GroupPtr& group, Space space, Index covariates, bool intercept);

  const Group& group() const { return *group_; }
  Index covariates() const { return covariates_; }

  // Representatives, one a column.
  Matrix points(const Rows& rows) const;

  // Where a component with this location is at the average covariates.
  Vector centre(const Vector& location) const;

  // The unit of each column, as far as the group lets them differ.
  Vector units() const;

  // Whitening can flatten the very direction that separates the clusters. This
  // leads to coordinates that only put the columns on one scale.
  Space plain() const;

 private:
  GroupPtr values_group_, group_;
  Space space_;
  Index covariates_;
  bool intercept_;
};

void fold_each(const Group& group, Matrix& points);

}  // namespace foldmix
