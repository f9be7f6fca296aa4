// This file makes the tables of TabledRows, and finds from them the kernel at
// each pose and the partial derivatives of its average.
#include "law/tabled_rows.h"

#include "core/linalg.h"

namespace foldmix {

bool TabledRows::suits(const PosedElliptical& law, const Group& group,
                       const RowBlock& rows) {
  const Index dim = group.dim();
  const double* const variances = rows.column(RowBlock::kVariances);
  return law.covariance.dense.size() == 0 &&
         (row_dots(variances, variances, dim) == 0).all() &&
         keeps_digits(law, group, rows);
}

TabledRows::TabledRows(const PosedElliptical& own_law, const Group& group)
    : PosedKernel(own_law, group),
      pairing_(*poses->tables()),
      baselines_(group.baselines()),
      entries_(pairing_.entries().columns()),
      noise_(law.covariance.noise),
      values_(dim),
      vectors_(dim),
      work_(factors > 0 ? dim : 0),
      tables_((1 + factors) * entries_),
      mean_factors_(factors),
      row_factors_(factors),
      sums_(tables_.columns()),
      multiples_(1 + factors) {
  Matrix loadings = law.covariance.loadings;
  loadings.conservativeResize(dim, factors);
  remove_baselines(baselines_, loadings);
  const Spectrum principal = symmetric_eigen(cross(loadings, loadings));
  gains_ = 1 + principal.values.array().max(0) / noise_;
  to_loadings_ =
      principal.vectors * gains_.cwiseSqrt().cwiseInverse().asDiagonal();
  whitened_ = product(loadings, to_loadings_) / noise_;
}

void TabledRows::centre(double* vectors) const {
  Block levels(baseline_count(baselines_));
  const double each = real(levels.columns()) / real(dim);
  for (Index j = 0; j < count_of(baselines_); ++j)
    levels.array(baselines_[j]) +=
        each * Eigen::Map<BlockColumn>(vectors + j * kBlockRows);
  for (Index j = 0; j < count_of(baselines_); ++j)
    Eigen::Map<BlockColumn>(vectors + j * kBlockRows) -=
        levels.array(baselines_[j]);
}

void TabledRows::apply_precision(double* vectors) {
  Eigen::Map<Matrix> own(vectors, kBlockRows, dim);
  if (factors == 0) {
    own /= noise_;
    return;
  }
  kernels().combine(vectors, dim, whitened_.data(), nullptr, false,
                    row_factors_.column(0), factors);
  const Matrix back = whitened_.transpose();
  kernels().combine(row_factors_.column(0), factors, back.data(), nullptr,
                    false, work_.column(0), dim);
  own = own / noise_ - work_.matrix();
}

void TabledRows::read(const RowBlock& rows) {
  means_ = rows.column(RowBlock::kMeans);
  Block& pulled = vectors_;
  std::copy_n(means_, dim * kBlockRows, pulled.column(0));
  centre(pulled.column(0));
  apply_precision(pulled.column(0));
  mean_factors_.matrix() = row_factors_.matrix();
  mean_square_ = row_dots(pulled.column(0), means_, dim);

  std::copy_n(rows.column(RowBlock::kValues), dim * kBlockRows,
              values_.column(0));
  centre(values_.column(0));
  row_square_ = row_dots(values_.column(0), values_.column(0), dim);
  count.setConstant(real(dim - baseline_count(baselines_)));
  if (scales) {
    count = (row_square_ > 0).select(count, 0);
    values_.scale(
        BlockColumn((row_square_ > 0).select(row_square_.rsqrt(), 0)).data());
    row_square_.setOnes();
  }
  log_determinant = count * std::log(noise_) + gains_.array().log().sum();
  pairing_.tabulate(values_.column(0), pulled.column(0), tables_.column(0));
  for (Index f = 0; f < factors; ++f)
    pairing_.tabulate(values_.column(0), Vector(whitened_.col(f)),
                      tables_.column((1 + f) * entries_));
  sums_.matrix().setZero();
  multiples_.matrix().setZero();
  trace_.setZero();
  df_slope_.setZero();
}

void TabledRows::measure() {
  const auto paired = [&](Index vector) {
    return row_dots(pairing_.entries().column(0),
                    tables_.column(vector * entries_), entries_);
  };
  const BlockColumn mixed = paired(0);
  for (Index f = 0; f < factors; ++f) row_factors_.array(f) = paired(1 + f);
  ray_.curvature =
      (row_square_ / noise_ -
       row_dots(row_factors_.column(0), row_factors_.column(0), factors))
          .max(1e-100);
  // The misfit is that of the row at the mean's own size, which is one if size
  // is lost.
  misfit = (ray_.curvature - 2 * mixed + mean_square_).max(0);
  if (!scales) {
    ray_.nearest.setOnes();
    ray_.least = misfit;
    kernel = kernel_at(misfit, count, law.df);
    return;
  }
  ray_.nearest = mixed / ray_.curvature;
  ray_.least = (mean_square_ - ray_.nearest * mixed).max(0);
  kernel = integrate_size(ray_, count.max(1), law.df);
}

// With e the residual of the row when it is turned back, t = W'e and weight w,
// the partials are w P e in the mean and w P e t' - W along the factors. That
// in the noise needs the squared length of P e, which times the noise's
// variance is e'P e - t'K^-1 t.
void TabledRows::add(const BlockColumn& chances) {
  const BlockColumn weight = chances * kernel.weight;
  const BlockColumn spread = chances * kernel.spread;
  const BlockColumn size = ray_.nearest + kernel.offset;
  const auto add_to = [&](Index vector, const BlockColumn& of_row,
                          const BlockColumn& of_mean) {
    kernels().add_multiple(pairing_.entries().column(0), of_row.data(),
                           sums_.column(vector * entries_), entries_);
    multiples_.array(vector) += of_mean;
  };
  add_to(0, weight * size, weight);
  trace_ += weight * (ray_.least + ray_.curvature * kernel.offset.square()) +
            spread * ray_.curvature;
  for (Index f = 0; f < factors; ++f) {
    const auto of_row = row_factors_.array(f);
    const BlockColumn score = size * of_row - mean_factors_.array(f);
    add_to(1 + f, weight * size * score + spread * of_row, weight * score);
    trace_ -= (weight * score.square() + spread * of_row.square()) / gains_[f];
  }
  df_slope_ += chances * kernel.df_slope;
}

void TabledRows::scale(const BlockColumn& factor) {
  sums_.scale(factor.data());
  multiples_.scale(factor.data());
  trace_ *= factor;
  df_slope_ *= factor;
}

void TabledRows::find_partials(const double* sums, const BlockColumn& multiple,
                               double* out) {
  pairing_.move_back(sums, values_.column(0), out);
  kernels().add_multiple(means_, BlockColumn(-multiple).data(), out, dim);
  apply_precision(out);
}

void TabledRows::finish(Block& out) {
  const CovarianceParts& parts = law.covariance;
  find_partials(sums_.column(0), multiples_.array(0), out.column(1));
  Index next = 1 + dim;
  if (parts.noise_slope != 0)
    out.array(next++) =
        parts.noise_slope / noise_ / 2 *
        (trace_ - count + real(factors) - gains_.cwiseInverse().sum());
  if (law.free_df) out.array(out.columns() - 1) += df_slope_;
  if (!parts.has_free_loadings()) return;
  const Matrix shifts = product(whitened_, to_loadings_.transpose());
  Block& partials = vectors_;
  for (Index f = 0; f < factors; ++f) {
    Block sum(entries_);
    BlockColumn multiple = BlockColumn::Zero();
    for (Index e = 0; e < factors; ++e) {
      sum.matrix() += to_loadings_(f, e) *
                      sums_.matrix().middleCols((1 + e) * entries_, entries_);
      multiple += to_loadings_(f, e) * multiples_.array(1 + e);
    }
    find_partials(sum.column(0), multiple, partials.column(0));
    partials.matrix().rowwise() -= shifts.col(f).transpose();
    next += map_columns(partials.column(0), dim, parts.loading_map,
                        out.column(next));
  }
}

}  // namespace foldmix
