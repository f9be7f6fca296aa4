// This file reduces a block of rows to the part that carries information, when
// the rows may have gaps and may have lost their baselines and their size. A
// baseline is an unknown constant added to a set of columns, such as the
// position of some landmarks along one axis.
#pragma once

#include "group/group.h"
#include "law/covariances.h"
#include "law/law.h"

namespace foldmix {

// The contrasts of a row are its observed values, less their mean within each
// baseline. If the row's size is lost, they are scaled to length one, and its
// errors are scaled by the size that the row would have without its gaps.
struct Contrasts {
  Contrasts(const Group& group, const RowBlock& rows);

  // Gives each row's weighted mean within each baseline, with a column for each
  // baseline. `vector` and `weights` are blocks of `dim` columns.
  Block levels_of(const double* vector, const Block& weights) const;

  Index dim;
  // This names the baseline of each column, and is empty if none was lost.
  std::vector<Index> baselines;
  Index baseline_count;
  // These hold one for each observed value, the contrasts, and the variances of
  // their known errors. All three are zero where a value is missing.
  Block seen, values, variances;
  // Each row had these `levels` subtracted, and was then divided by its size.
  Block levels;
  BlockColumn sizes = BlockColumn::Ones();
  // Each row has this many independent contrasts, which may be none.
  BlockColumn count;
};

// This is the precision matrix of each row's contrasts, under the row's own
// errors plus the part of a covariance that commutes with the group. It is the
// same at every pose, and is zero along the baselines and in missing columns.
class ContrastPrecision {
 public:
  // The `rows` must outlive this object.
  ContrastPrecision(const Contrasts& rows, const CovarianceParts& covariance);

  // Multiplies each row of `vector` by that row's precision, and writes the
  // result to `out`. Both are blocks with a column for each column of the data.
  void apply(const double* vector, double* out) const;

  // Gives each row's whole matrix, with a column for each entry, if the
  // covariance has a dense part. Otherwise the block has no columns.
  const Block& dense() const { return dense_; }

  // This is the log determinant of the covariance of orthonormal contrasts.
  BlockColumn log_determinant = BlockColumn::Zero();
  // This is the trace of the precision. It is found only for spherical noise.
  BlockColumn trace = BlockColumn::Zero();

 private:
  void set_spherical(double noise);
  void set_dense(const Matrix& covariance);

  const Contrasts& rows_;
  // Under spherical noise, `weights_` holds the inverse variance of each value,
  // and `shares_` holds one over their sum within each baseline.
  Block weights_, shares_;
  Block dense_;
};

}  // namespace foldmix
