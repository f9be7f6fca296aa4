// This file finds the mirrors that the data allow a mean to lie on. A
// confidence region has a corner there, so a profile explores each as a model
// of its own.
#pragma once

#include "core/thresholds.h"
#include "inference/profile.h"

namespace foldmix {

constexpr SolverOptions kProfileOptions{100, kConverged};

// A model in which the confidence region is explored, with its best point.
struct Stratum {
  Model model;
  Solution best;
  Index depth;  // the dimensions that it takes away
  // A mean on a mirror is shown as if it were this far to one side. This has a
  // column for each component, or is empty.
  Matrix side = {};

  // Gives the stratum in which component j is also held in a `subspace`, and
  // solves it from `start`.
  Stratum confined(const Criterion& criterion, const Mixture& start, Index j,
                   const Matrix& subspace, double cutoff) const;
};

// For each component, this holds the chain of ever smaller strata that are
// within the cut-off of the `whole` model's best point.
class Corners {
 public:
  Corners(const Criterion& criterion, const ProfileRequest& request,
          const Stratum& whole);

  // The strata that bear on a quantity, and the most dimensions that they take
  // away.
  struct Bearing {
    std::vector<const Stratum*> strata;
    Index depth;
  };
  Bearing bearing_on(const Quantity& quantity) const;

 private:
  bool holds(Index j, const Quantity& quantity) const;
  std::vector<Stratum> find_chain(const Criterion& criterion,
                                  const Stratum& whole, Index j,
                                  const Factor& factor) const;

  const ProfileRequest& request_;
  std::vector<Factor> factors_;
  std::vector<std::vector<Stratum>> chains_;  // by component, then factor
};

}  // namespace foldmix
