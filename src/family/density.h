// One component on one run of blocks, on one thread: all that a likelihood
// needs of it. Each is the log of a density in standard coordinates.
#pragma once

#include "law/law.h"

namespace foldmix {

// Truncation, and shares that depend on covariates, divide a row's mixture of
// densities by a mixture of masses: the chances of being recorded at all.
enum class Side { kDensity, kMass };

class Density {
 public:
  virtual ~Density() = default;
  virtual void evaluate(const Block& z, double* log_density) = 0;
  // Adds the block last evaluated, weighting its rows by `shares`.
  virtual void add(const Block& /*z*/, const double* /*shares*/) {}
  virtual Tally tally() const { return {}; }
};

// With derivatives in location and shape.
class Derivatives {
 public:
  virtual ~Derivatives() = default;
  // `scores` has a column for each parameter.
  virtual void evaluate(const Block& z, double* log_density, Block& scores) = 0;
  virtual void add(const Block& z, const double* shares) = 0;
  // The second derivatives of the rows added, times their shares, summed.
  virtual Matrix hessian() const = 0;
};

}  // namespace foldmix
