// All that a likelihood needs of one component: the log of its folded density
// in standard coordinates, a block of rows at a time. Each thread makes its
// own.
#pragma once

#include "law/law.h"

namespace foldmix {

// A row's likelihood is a mixture of densities. Under truncation it is divided
// by the same mixture of masses, which are the components' probabilities of
// being recorded at all. Labels whose odds do not add up to one need that
// denominator too.
enum class Side { kDensity, kMass };

class Density {
 public:
  virtual ~Density() = default;
  virtual void evaluate(const Block& z, double* log_density) = 0;
  // Adds the block last evaluated to the sums that tally() gives. Its `shares`
  // are the rows' posterior probabilities times their weights.
  virtual void add(const Block& /*z*/, const double* /*shares*/) {}
  virtual Tally tally() const { return {}; }
};

// The same density with its first two derivatives in location and shape.
class Derivatives {
 public:
  virtual ~Derivatives() = default;
  // `scores` has a column for each parameter.
  virtual void evaluate(const Block& z, double* log_density, Block& scores) = 0;
  virtual void add(const Block& z, const double* shares) = 0;
  // Gives the sum, over the rows added, of their shares times the Hessian of
  // their log density.
  virtual Matrix hessian() const = 0;
};

}  // namespace foldmix
