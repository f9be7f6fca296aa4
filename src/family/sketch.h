// This file turns rows into points, for the clustering from which starts are
// made. A point holds a row's values in standard coordinates, and then any
// covariates of the means. Rows with gaps, bounds or counts supply finite
// values to stand for them.
#pragma once

#include "group/group.h"

namespace foldmix {

// A Sketch makes those points, and knows how the group acts on them.
class Sketch {
 public:
  // `group` and `space` are those of the values. The means have this many
  // `covariates`, besides any `intercept`.
  Sketch(const GroupPtr& group, Space space, Index covariates, bool intercept);

  // Gives the group that acts on points, which leaves their covariates alone.
  const Group& group() const { return *group_; }
  Index covariates() const { return covariates_; }

  // Gives a column for each of the `rows`, which holds the representative of
  // its point's orbit.
  Matrix points(const Rows& rows) const;

  // Gives the point at which a component with this `location` is centred when
  // the covariates are at their average.
  Vector centre(const Vector& location) const;

  // Gives the scale of each column of values, in the user's units. If the group
  // mixes columns of different scales, all columns get the mean scale.
  Vector units() const;

  // Gives the map from points to coordinates in which each column is only
  // divided by its unit. Those are useful because whitening can flatten the
  // very direction that separates the clusters.
  Space plain() const;

 private:
  GroupPtr values_group_, group_;
  Space space_;
  Index covariates_;
  bool intercept_;
};

// Replaces each column of `points` by the representative of its orbit.
void fold_each(const Group& group, Matrix& points);

}  // namespace foldmix
