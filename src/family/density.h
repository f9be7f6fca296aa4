// This file declares all that a likelihood needs of one component: the log of
// its folded density in standard coordinates, for a block of rows at a time.
// These objects hold work space and sums, so each thread makes its own.
#pragma once

#include "law/law.h"

namespace foldmix {

// A row's likelihood is a mixture of densities. Under truncation it is divided
// by the same mixture of masses, which are the components' probabilities of
// being recorded at all. Labels whose odds do not add up to one need that
// denominator too.
enum class Side { kDensity, kMass };

// A Density evaluates one side of the likelihood for one component, and gathers
// its sums for the E-step.
class Density {
 public:
  virtual ~Density() = default;
  // Writes kBlockRows values to `log_density`, one for each row of a block `z`
  // that a RowReader has filled.
  virtual void evaluate(const Block& z, double* log_density) = 0;
  // Adds the block that was last evaluated to the sums that tally() gives.
  // `shares` holds each row's posterior probability times its weight.
  virtual void add(const Block& /*z*/, const double* /*shares*/) {}
  virtual Tally tally() const { return {}; }
};

// Derivatives evaluates the same log density with its first two derivatives, in
// the location and then the shape.
class Derivatives {
 public:
  virtual ~Derivatives() = default;
  // Also writes each row's gradient to `scores`, which has a column for each
  // parameter.
  virtual void evaluate(const Block& z, double* log_density, Block& scores) = 0;
  // Adds the block that was last evaluated to the Hessian, with `shares` as for
  // a Density.
  virtual void add(const Block& z, const double* shares) = 0;
  // Gives the sum, over the rows added, of their shares times the Hessian of
  // their log density.
  virtual Matrix hessian() const = 0;
};

}  // namespace foldmix
