// This file evaluates a Gaussian or Student kernel at one pose for each row of
// a block, for rows of any kind. Each row stays where it is, with its own gaps
// and errors, and the mean and the loadings are moved to it.
//
// With Q the ContrastPrecision of a row and L the moved loadings, the whole
// precision is Q - Q L K^-1 L'Q, where K = I + L'Q L (Woodbury's identity).
#pragma once

#include "law/contrasts.h"
#include "law/posed_kernel.h"

namespace foldmix {

// PosedRows is the general kernel, for which TabledRows and SignalRows are
// quicker in special cases. Its blocks hold vectors of `dim` columns, side by
// side. They are public because posed_density.cpp finds scores from them.
class PosedRows final : public PosedKernel {
 public:
  PosedRows(const PosedElliptical& own_law, const Group& group,
            const RowBlock& block)
      : PosedKernel(own_law, group),
        rows(group, block),
        precision(rows, law.covariance),
        moved((1 + factors) * dim),
        pulled((1 + factors) * dim),
        pulled_row(dim),
        inverse(factors * factors),
        row_factors(factors),
        residual_factors(factors),
        means_(block.column(RowBlock::kMeans)),
        prepared_((1 + factors) * poses->width()),
        residual_(dim),
        projections_(2 * factors) {
    count = rows.count;
    log_determinant = precision.log_determinant;
    poses->prepare(means_, prepared_.column(0));
    for (Index f = 0; f < factors; ++f) {
      residual_.matrix().rowwise() = law.covariance.loadings.col(f).transpose();
      poses->prepare(residual_.column(0),
                     prepared_.column((1 + f) * poses->width()));
    }
    precision.apply(rows.values.column(0), pulled_row.column(0));
    row_square_ = dots(pulled_row, 0, rows.values, 0).max(1e-100);
  }

  const double* pairings() override {
    tables_ = Block(poses->tables()->entries().columns());
    poses->tables()->tabulate(pulled_row.column(0), means_, tables_.column(0));
    return tables_.column(0);
  }

  // Gives each row's inner product of vector i of `a` with vector j of `b`.
  BlockColumn dots(const Block& a, Index i, const Block& b, Index j) const {
    return row_dots(a.column(i * dim), b.column(j * dim), dim);
  }

  // Adds to `out` a combination of the vectors of `block` that follow its
  // first. Factor f is multiplied by `sign` and by column f of `amounts`.
  void add_loadings(const Block& block, const double* amounts, double sign,
                    Block& out) const {
    for (Index f = 0; f < factors; ++f) {
      const BlockColumn amount =
          sign * Eigen::Map<const BlockColumn>(amounts + f * kBlockRows);
      kernels().add_multiple(block.column((1 + f) * dim), amount.data(),
                             out.column(0), dim);
    }
  }

  const Contrasts rows;
  const ContrastPrecision precision;
  // `moved` holds the moved mean and then the moved loadings. `pulled` holds Q
  // times the residual and then Q times those loadings. The residual is `guess`
  // times the row, less the moved mean.
  Block moved, pulled;
  Block pulled_row;  // Q times the row
  // These hold K^-1, and the factor scores K^-1 L'Q x where x is the row and
  // where it is the residual.
  Block inverse, row_factors, residual_factors;
  // If size is lost, this factor brings the row to the size of the mean, and
  // the kernel's `offset` is measured from it. Otherwise it is one.
  BlockColumn guess = BlockColumn::Ones();

 private:
  void measure() override {
    for (Index v = 0; v <= factors; ++v) {
      poses->move(prepared_.column(v * poses->width()), moved.column(v * dim));
      precision.apply(moved.column(v * dim), pulled.column(v * dim));
    }
    if (scales) guess = (dots(pulled, 0, moved, 0).max(0) / row_square_).sqrt();
    subtract(rows.values, moved, residual_);
    subtract(pulled_row, pulled, pulled);
    BlockColumn rows_square = row_square_;
    BlockColumn mixed = dots(pulled_row, 0, residual_, 0);
    BlockColumn squares = dots(pulled, 0, residual_, 0);
    const BlockColumn of_factors = find_factors();
    if (factors > 0) {
      const double* const of_row = projections_.column(0);
      rows_square -= row_dots(of_row, row_factors.column(0), factors);
      mixed -= row_dots(of_row, residual_factors.column(0), factors);
      squares -= row_dots(projections_.column(factors),
                          residual_factors.column(0), factors);
    }
    misfit = squares.max(0);
    if (scales) {
      rows_square = rows_square.max(1e-100);
      const BlockColumn step = -mixed / rows_square;
      const Ray ray{(squares + step * mixed).max(0), rows_square, guess + step};
      kernel = integrate_size(ray, rows.count.max(1), law.df);
      kernel.offset += step;
    } else {
      kernel = kernel_at(misfit, rows.count, law.df);
    }
    kernel.log_value -= of_factors / 2;
  }

  // Sets the first vector of `out` to `guess` times that of `row`, less that of
  // `mean`.
  void subtract(const Block& row, const Block& mean, Block& out) const {
    const BlockColumn minus = BlockColumn::Constant(-1);
    kernels().multiply(mean.column(0), minus.data(), out.column(0), dim);
    kernels().add_multiple(row.column(0), guess.data(), out.column(0), dim);
  }

  // Sets K^-1 and the factor scores, and returns the log determinant of K.
  BlockColumn find_factors() {
    for (Index f = 0; f < factors; ++f) {
      for (Index e = 0; e <= f; ++e) {
        inverse.array(f * factors + e) = dots(pulled, 1 + f, moved, 1 + e);
        inverse.array(e * factors + f) = inverse.array(f * factors + e);
      }
      inverse.array(f * factors + f) += 1;
      projections_.array(f) = dots(pulled_row, 0, moved, 1 + f);
      projections_.array(factors + f) = dots(pulled, 0, moved, 1 + f);
    }
    BlockColumn logs = invert_each(inverse, factors);
    for (Index f = 0; f < factors; ++f) {
      const double* const own = inverse.column(f * factors);
      row_factors.array(f) = row_dots(own, projections_.column(0), factors);
      residual_factors.array(f) =
          row_dots(own, projections_.column(factors), factors);
    }
    return logs;
  }

  const double* means_;
  Block prepared_, residual_;
  Block tables_{0};
  Block projections_;  // L'Q times the row, and then times the residual
  BlockColumn row_square_;
};

}  // namespace foldmix
