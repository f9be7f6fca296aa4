// What is seen of a block of rows that may have gaps, and may have lost their
// baselines and their size.
#pragma once

#include "group/group.h"
#include "law/covariances.h"
#include "law/law.h"

namespace foldmix {

// The contrasts of a row are those among its values that are seen. If its size
// is lost they are scaled to length one, and its errors as if it were whole.
struct Contrasts {
  Contrasts(const Group& group, const RowBlock& rows);

  // The mean of each baseline's columns of a `vector`, under some `weights`.
  Block levels_of(const double* vector, const Block& weights) const;

  Index dim;
  std::vector<Index> baselines;
  Index baseline_count;
  // These are zero for a value that is missing.
  Block seen, values, variances;
  // What was taken from each row, and what it was then divided by.
  Block levels;
  BlockColumn sizes = BlockColumn::Ones();
  // The number of contrasts. It is zero if a row has lost all that it had.
  BlockColumn count;
};

// The precision of each row's contrasts, under its own errors and the part of a
// covariance that commutes with the group. It is the same at every pose, and is
// zero along the baselines and in the columns that are missing.
class ContrastPrecision {
 public:
  // The `rows` must outlive it.
  ContrastPrecision(const Contrasts& rows, const CovarianceParts& covariance);

  void apply(const double* vector, double* out) const;

  // The whole matrix, if the covariance has a dense part.
  const Block& dense() const { return dense_; }

  // Of the covariance of orthonormal contrasts.
  BlockColumn log_determinant = BlockColumn::Zero();
  // Of the precision, if it is not dense.
  BlockColumn trace = BlockColumn::Zero();

 private:
  void set_spherical(double noise);
  void set_dense(const Matrix& covariance);

  const Contrasts& rows_;
  // A diagonal precision, and one over its sum within each baseline.
  Block weights_, shares_;
  Block dense_;
};

}  // namespace foldmix
