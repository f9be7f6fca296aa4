// This file finds and evaluates the Fourier series of SignalRows. A shift by
// phi takes a mean Re sum_l C_l exp(i l theta) to its values at theta + phi.
// Its inner product with a vector u is then Re sum_l C_l U_l exp(i l phi),
// where U_l is the sum of u exp(i l theta) over the samples.
#include "law/signal_rows.h"

namespace foldmix {
namespace {

// Adds a `multiple` of the complex products of the first `count` harmonics of
// `a` and `b` to those of `out`.
void add_harmonic_products(const Block& a, const Block& b, Index count,
                           double multiple, Block& out) {
  const Kernels& kernel = kernels();
  for (Index l = 0; l < count; ++l) {
    const BlockColumn re = multiple * a.array(l);
    const BlockColumn im = multiple * a.array(a.columns() / 2 + l);
    const BlockColumn minus_im = -im;
    const double* const other_im = b.column(b.columns() / 2 + l);
    double* const out_im = out.column(out.columns() / 2 + l);
    kernel.add_multiple(b.column(l), re.data(), out.column(l), 1);
    kernel.add_multiple(other_im, minus_im.data(), out.column(l), 1);
    kernel.add_multiple(b.column(l), im.data(), out_im, 1);
    kernel.add_multiple(other_im, re.data(), out_im, 1);
  }
}

// Scales sums over `size` even angles to Fourier coefficients, and multiplies
// their imaginary parts by a `sign`.
void normalise_harmonics(Index size, double sign, Block& sums) {
  const Index count = sums.columns() / 2;
  sums.array(0) /= 2;
  sums.matrix().leftCols(count) *= 2 / real(size);
  sums.matrix().rightCols(count) *= sign * 2 / real(size);
}

// Gives the part of each mean that alternates in sign from sample to sample.
// Only a signal of even length has this Nyquist harmonic, and a shift leaves it
// as it is.
Block alternating_part(const Signals& signals, const double* means) {
  Block part(signals.dim());
  if (signals.samples % 2 != 0) return part;
  const Vector signs = Eigen::Vector2d(1, -1).replicate(signals.samples / 2, 1);
  for (Index first = 0; first < signals.dim(); first += signals.samples) {
    BlockColumn sum;
    kernels().combine(means + first * kBlockRows, signals.samples, signs.data(),
                      nullptr, false, sum.data(), 1);
    sum /= real(signals.samples);
    kernels().combine(sum.data(), 1, signs.data(), nullptr, false,
                      part.column(first), signals.samples);
  }
  return part;
}

}  // namespace

bool SignalRows::suits(const PosedElliptical& law, const Group& group,
                       const RowBlock& rows) {
  const Eigen::Map<const Eigen::ArrayXd> variances(
      rows.column(RowBlock::kVariances), group.dim() * kBlockRows);
  return law.covariance.dense.size() == 0 &&
         law.covariance.loadings.cols() == 0 &&
         (variances == 0 || variances == kInfinity).all() &&
         keeps_digits(law, group, rows);
}

SignalRows::SignalRows(const PosedElliptical& own_law, const Group& group,
                       const RowBlock& block)
    : PosedKernel(own_law, group),
      signals_(*poses->shifts().signals),
      angles_(*poses->shifts().angles),
      harmonics_(signals_.harmonics),
      coarse_(signals_.grid(signals_.samples)),
      fine_(signals_.grid(4 * harmonics_)),
      rows_(group, block),
      noise_(law.covariance.noise),
      mixed_(2 * harmonics_),
      square_(4 * harmonics_),
      counts_(rows_.baseline_count),
      levels_(rows_.baseline_count),
      mixed_sums_(2 * harmonics_),
      square_sums_(4 * harmonics_) {
  count = rows_.count;
  log_determinant = count * std::log(noise_);
  const double* const values = rows_.values.column(0);
  ray_.curvature = (row_dots(values, values, dim) / noise_).max(1e-100);

  const double* const means = block.column(RowBlock::kMeans);
  Block alternation = alternating_part(signals_, means);
  const Block levels = rows_.levels_of(alternation.column(0), rows_.seen);
  for (Index j = 0; j < count_of(rows_.baselines); ++j)
    alternation.array(j) -= levels.array(rows_.baselines[j]);
  alternation.matrix().array() *= rows_.seen.matrix().array();
  mixed_.array(0) = row_dots(values, alternation.column(0), dim);
  square_.array(0) =
      row_dots(alternation.column(0), alternation.column(0), dim);

  for (Index b = 0; b < rows_.baseline_count; ++b) {
    totals_.emplace_back(2 * harmonics_);
    total_sums_.emplace_back(2 * harmonics_);
  }
  for (Index first = 0; first < dim; first += signals_.samples)
    channels_.push_back(read_channel(first, means, alternation));
  counts_.matrix() = counts_.matrix().cwiseMax(1);
}

// Adds the channel that starts at the column `first` to the series.
SignalRows::Channel SignalRows::read_channel(Index first, const double* means,
                                             const Block& alternation) {
  const Index width = 2 * harmonics_;
  Block mean = transform(coarse_.moments, means + first * kBlockRows, width);
  normalise_harmonics(signals_.samples, -1, mean);
  Block fine = transform(fine_.scores, mean.column(0), fine_.size);
  Channel own{
      std::move(mean), std::move(fine),
      transform(coarse_.moments, rows_.values.column(first), width),
      transform(coarse_.moments, alternation.column(first), width),
      transform(coarse_.more_moments, rows_.seen.column(first), 2 * width)};
  const Matrix squares = own.fine.matrix().cwiseAbs2();
  Block square = transform(fine_.more_moments, squares.data(), 2 * width);
  normalise_harmonics(fine_.size, -1, square);
  add_harmonic_products(own.mean, own.row, harmonics_, 1, mixed_);
  add_harmonic_products(own.mean, own.alternation, harmonics_, 2, square_);
  add_harmonic_products(square, own.seen, 2 * harmonics_, 1, square_);
  if (rows_.baseline_count > 0) {
    const Index b = rows_.baselines[first];
    add_harmonic_products(own.mean, own.seen, harmonics_, 1, totals_[b]);
    counts_.array(b) += own.seen.array(0);
  }
  return own;
}

Block SignalRows::transform(const FourierMap& map, const double* in,
                            Index outputs) {
  Block out(outputs);
  map.apply(in, out.column(0), work_);
  return out;
}

BlockColumn SignalRows::at_poses(const Block& series) const {
  BlockColumn value;
  BlockColumn slope;
  kernels().wave(series.column(0), series.columns() / 2, angles_.cosines.data(),
                 angles_.sines.data(), value.data(), slope.data());
  return value;
}

void SignalRows::add_poses(const BlockColumn& amounts, Block& sums) const {
  const Index half = sums.columns() / 2;
  kernels().add_harmonics(angles_.cosines.data(), angles_.sines.data(),
                          amounts.data(), half, sums.column(0),
                          sums.column(half));
}

void SignalRows::measure() {
  const BlockColumn mixed = at_poses(mixed_) * (1 / noise_);
  BlockColumn square = at_poses(square_);
  for (Index b = 0; b < rows_.baseline_count; ++b) {
    const BlockColumn total = at_poses(totals_[b]);
    levels_.array(b) = total / counts_.array(b);
    square -= total * levels_.array(b);
  }
  square = square.max(0) * (1 / noise_);
  if (!scales) {
    ray_.nearest.setOnes();
    ray_.least = misfit = (ray_.curvature - 2 * mixed + square).max(0);
    kernel = kernel_at(misfit, count, law.df);
    return;
  }
  // For the misfit, the row is scaled to the length that the mean has over the
  // observed values.
  misfit = 2 * (square - (square / ray_.curvature).sqrt() * mixed).max(0);
  ray_.nearest = mixed / ray_.curvature;
  ray_.least = (square - ray_.nearest * mixed).max(0);
  kernel = integrate_size(ray_, count.max(1), law.df);
}

void SignalRows::add(const BlockColumn& chances) {
  const BlockColumn weight = chances * kernel.weight;
  add_poses(weight * (ray_.nearest + kernel.offset), mixed_sums_);
  add_poses(weight, square_sums_);
  for (Index b = 0; b < rows_.baseline_count; ++b)
    add_poses(weight * levels_.array(b), total_sums_[b]);
  trace_ += weight * (ray_.least + ray_.curvature * kernel.offset.square()) +
            chances * kernel.spread * ray_.curvature;
  df_slope_ += chances * kernel.df_slope;
}

void SignalRows::scale(const BlockColumn& factor) {
  mixed_sums_.scale(factor.data());
  square_sums_.scale(factor.data());
  for (Block& sums : total_sums_) sums.scale(factor.data());
  trace_ *= factor;
  df_slope_ *= factor;
}

// The partials in the mean retrace read_channel() backwards. The `cover` is the
// weight with which each point of the fine grid is shifted to a value seen.
void SignalRows::finish(Block& out) {
  const FourierMap to_fine = fine_.more_moments.transposed();
  for (Index c = 0; c < signals_.channels; ++c) {
    const Channel& own = channels_[c];
    const Index first = c * signals_.samples;
    Block waves(4 * harmonics_);
    add_harmonic_products(own.seen, square_sums_, 2 * harmonics_, -1, waves);
    normalise_harmonics(fine_.size, 1, waves);
    Block cover = transform(to_fine, waves.column(0), fine_.size);
    cover.matrix().array() *= own.fine.matrix().array();
    Block slopes = transform(fine_.moments, cover.column(0), 2 * harmonics_);
    add_harmonic_products(own.row, mixed_sums_, harmonics_, 1, slopes);
    add_harmonic_products(own.alternation, square_sums_, harmonics_, -1,
                          slopes);
    if (rows_.baseline_count > 0)
      add_harmonic_products(own.seen, total_sums_[rows_.baselines[first]],
                            harmonics_, 1, slopes);
    normalise_harmonics(signals_.samples, -1, slopes);
    slopes.matrix() *= 1 / noise_;
    coarse_.scores.apply(slopes.column(0), out.column(1 + first), work_);
  }
  if (const double slope = law.covariance.noise_slope; slope != 0)
    out.array(1 + dim) = slope / noise_ / 2 * (trace_ - count);
  if (law.free_df) out.array(out.columns() - 1) += df_slope_;
}

}  // namespace foldmix
