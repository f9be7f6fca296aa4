// This file finds the contrasts of rows and their precision. A lost baseline is
// integrated out under a flat prior, as a fixed effect is in restricted maximum
// likelihood (Harville, 1974).
#include "law/contrasts.h"

namespace foldmix {
namespace {

// Gives the sums of a block's columns within each baseline.
Block baseline_sums(const Contrasts& rows, const Block& block) {
  Block sums(rows.baseline_count);
  for (Index j = 0; j < count_of(rows.baselines); ++j)
    sums.array(rows.baselines[j]) += block.array(j);
  return sums;
}

}  // namespace

Contrasts::Contrasts(const Group& group, const RowBlock& rows)
    : dim(group.dim()),
      baselines(group.baselines()),
      baseline_count(foldmix::baseline_count(baselines)),
      seen(dim),
      values(dim),
      variances(dim),
      levels(0) {
  for (Index j = 0; j < dim; ++j) {
    const auto variance = rows.array(RowBlock::kVariances, j);
    seen.array(j) = (variance < kInfinity).cast<double>();
    variances.array(j) = (variance < kInfinity).select(variance, 0);
    values.array(j) = seen.array(j) * rows.array(RowBlock::kValues, j);
  }
  levels = levels_of(values.column(0), seen);
  for (Index j = 0; j < count_of(baselines); ++j)
    values.array(j) -= seen.array(j) * levels.array(baselines[j]);
  count =
      seen.matrix().rowwise().sum().array() -
      baseline_sums(*this, seen).matrix().cwiseMin(1).rowwise().sum().array();
  if (!group.scales()) return;
  sizes = row_dots(values.column(0), values.column(0), dim).sqrt();
  count = (sizes > 0).select(count, 0);
  sizes = (sizes > 0).select(sizes, 1);
  values.scale(BlockColumn(sizes.inverse()).data());
  const BlockColumn part = count / real(dim - baseline_count);
  variances.scale(BlockColumn(part / sizes.square()).data());
}

Block Contrasts::levels_of(const double* vector, const Block& weights) const {
  Block sums(baseline_count);
  for (Index j = 0; j < count_of(baselines); ++j)
    kernels().add_multiple(vector + j * kBlockRows, weights.column(j),
                           sums.column(baselines[j]), 1);
  sums.matrix().array() /=
      baseline_sums(*this, weights).matrix().array().max(1e-300);
  return sums;
}

ContrastPrecision::ContrastPrecision(const Contrasts& rows,
                                     const CovarianceParts& covariance)
    : rows_(rows), weights_(0), shares_(0), dense_(0) {
  if (covariance.dense.size() > 0) {
    set_dense(covariance.dense);
  } else {
    set_spherical(covariance.noise);
  }
}

void ContrastPrecision::set_spherical(double noise) {
  weights_ = Block(rows_.dim);
  Block squares(rows_.dim);
  for (Index j = 0; j < rows_.dim; ++j) {
    const BlockColumn variance = noise + rows_.variances.array(j);
    weights_.array(j) = rows_.seen.array(j) / variance;
    squares.array(j) = weights_.array(j).square();
    log_determinant += rows_.seen.array(j) * logarithms(variance);
    trace += weights_.array(j);
  }
  const Block counts = baseline_sums(rows_, rows_.seen);
  squares = baseline_sums(rows_, squares);
  shares_ = baseline_sums(rows_, weights_);
  for (Index b = 0; b < rows_.baseline_count; ++b) {
    const BlockColumn total = (counts.array(b) > 0).select(shares_.array(b), 1);
    log_determinant += logarithms(total / counts.array(b).max(1));
    shares_.array(b) = total.inverse();
    trace -= squares.array(b) / total;
  }
}

// Adding any variance along the baselines makes the matrix invertible, and the
// baselines are then swept out of the inverse. A missing column is made
// independent of the rest, with unit variance, and then gets no precision.
void ContrastPrecision::set_dense(const Matrix& covariance) {
  const Index dim = rows_.dim;
  const std::vector<Index>& baselines = rows_.baselines;
  const Block& seen = rows_.seen;
  const double filling = covariance.diagonal().mean() / real(dim);
  dense_ = Block(dim * dim);
  for (Index e = 0; e < dim * dim; ++e) {
    const bool joined =
        !baselines.empty() && baselines[e / dim] == baselines[e % dim];
    dense_.array(e) = (covariance(e) + (joined ? filling : 0)) *
                      seen.array(e / dim) * seen.array(e % dim);
  }
  for (Index j = 0; j < dim; ++j)
    dense_.array(j * dim + j) += rows_.variances.array(j) + (1 - seen.array(j));
  log_determinant = invert_each(dense_, dim);
  for (Index j = 0; j < dim; ++j) dense_.array(j * dim + j) *= seen.array(j);
  const Block counts = baseline_sums(rows_, seen);
  Block along(dim);
  Block pulled(dim);
  for (Index b = 0; b < rows_.baseline_count; ++b) {
    for (Index j = 0; j < dim; ++j) along.array(j) = baselines[j] == b ? 1 : 0;
    apply(along.column(0), pulled.column(0));
    const BlockColumn total =
        (counts.array(b) > 0)
            .select(row_dots(along.column(0), pulled.column(0), dim), 1);
    log_determinant += logarithms(total / counts.array(b).max(1));
    for (Index j = 0; j < dim; ++j)
      kernels().add_multiple(pulled.column(0),
                             BlockColumn(-pulled.array(j) / total).data(),
                             dense_.column(j * dim), dim);
  }
}

void ContrastPrecision::apply(const double* vector, double* out) const {
  const Kernels& kernel = kernels();
  const Index dim = rows_.dim;
  for (Index j = 0; j < dim; ++j) {
    double* const own = out + j * kBlockRows;
    if (dense_.columns() > 0) {
      kernel.dot(dense_.column(j * dim), vector, dim, own);
    } else {
      kernel.multiply(vector + j * kBlockRows, weights_.column(j), own, 1);
    }
  }
  const std::vector<Index>& baselines = rows_.baselines;
  for (Index b = 0; b < shares_.columns(); ++b) {
    BlockColumn level = BlockColumn::Zero();
    for (Index j = 0; j < dim; ++j) {
      if (baselines[j] == b)
        kernel.add_multiple(out + j * kBlockRows, shares_.column(b),
                            level.data(), 1);
    }
    level = -level;
    for (Index j = 0; j < dim; ++j) {
      if (baselines[j] == b)
        kernel.add_multiple(weights_.column(j), level.data(),
                            out + j * kBlockRows, 1);
    }
  }
}

}  // namespace foldmix
