// This file declares a quicker kernel for complete landmarks without known
// errors, under spherical noise and any loadings. Rotating such a row back is
// the same as rotating the law to it. So the precision P is found once, and
// each pose needs only the small PoseTables of the row with P times the mean
// and with the factors.
//
// With noise of variance v and principal loadings L, let K = I + L'L / v, which
// is diagonal. Then P = I / v - W W' on the contrasts, where W = L K^-1/2 / v.
#pragma once

#include "law/posed_kernel.h"

namespace foldmix {

// TabledRows evaluates that kernel for one block of rows after another, and
// accumulates the partial derivatives over the poses.
class TabledRows final : public PosedKernel {
 public:
  // Says whether this kernel can serve a block of `rows`. The caller must have
  // checked that the group's poses have tables.
  static bool suits(const PosedElliptical& law, const Group& group,
                    const RowBlock& rows);

  TabledRows(const PosedElliptical& own_law, const Group& group);

  // Makes the tables for a new block of `rows`, and clears the sums.
  void read(const RowBlock& rows);

  const double* pairings() override { return tables_.column(0); }

  // Adds the partial derivatives at the present poses to the sums. `chances`
  // holds the posterior probability of each row's pose.
  void add(const BlockColumn& chances);
  // Multiplies each row's sums by its `factor`.
  void scale(const BlockColumn& factor);
  // Writes the partial derivatives to the columns of `out` from the second on.
  // That in the log degrees of freedom is added to its column, which already
  // holds the derivative of the law's normalising constant.
  void finish(Block& out);

 private:
  void measure() override;
  // Subtracts from each row of a block its mean within each baseline.
  void centre(double* vectors) const;
  // Multiplies a block of contrasts by P, in place. It leaves W' times them in
  // `row_factors_`.
  void apply_precision(double* vectors);
  // Writes to `out` P times a weighted residual. That is the row moved back by
  // the weighted `sums` of group elements, less a `multiple` of the mean.
  void find_partials(const double* sums, const BlockColumn& multiple,
                     double* out);

  const PoseTables& pairing_;
  const std::vector<Index> baselines_;
  const Index entries_;  // of a table
  const double noise_;
  Vector gains_;  // the diagonal of K
  // The first is W. The second maps partials along its columns to partials in
  // the loadings.
  Matrix whitened_, to_loadings_;

  const double* means_ = nullptr;
  Block values_;
  Block vectors_, work_;  // both are work space
  Block tables_;          // for P times the mean, and then for each column of W
  // These are W' times the mean, and W' times the row after it is rotated back.
  Block mean_factors_, row_factors_;
  BlockColumn row_square_, mean_square_;  // the second is under P
  Ray ray_;

  // For the mean and for each factor, these hold the weighted sum of the group
  // elements, and the multiple of the mean that goes with it.
  Block sums_, multiples_;
  BlockColumn trace_, df_slope_;
};

}  // namespace foldmix
