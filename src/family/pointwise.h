// The base of a law that is known by its density alone. The sum over the group,
// the scores and the M-step are then numerical.
#pragma once

#include "family/family.h"

namespace foldmix {

class PointwiseFamily : public Family {
 public:
  using Family::Family;

  // Before folding, at each row of `z`, in standard coordinates.
  virtual Vector log_density(const Component& component,
                             const Matrix& z) const = 0;

  std::unique_ptr<Density> density(const Component& component) const override;
};

}  // namespace foldmix
