// The trapezoid rule in log r, about the integrand's mode. Steps lengthen as a
// hyperbolic sine does, so that long tails take few more nodes than short ones.
#include "law/size_integral.h"

#include <cmath>

namespace foldmix {
namespace {

// The step is this part of the peak's width, which is taken as at most
// kWidestPeak. Steps grow by a factor of e in kStretch widths. The error is
// then below 1e-7.
constexpr double kSizeStep = 0.8;
constexpr double kWidestPeak = 0.3;
constexpr double kStretch = 7;
constexpr double kNegligibleTerm = 1e-7;
constexpr int kMostSizeSteps = 80;
// Laplace's method is as good where the mean's squared length is this many
// times the noise's variance, except for rows that the law all but excludes.
constexpr double kPreciseSquare = 1000;

BlockColumn exponentials(BlockColumn values) {
  kernels().exponentiate(values.data(), 1);
  return values;
}

// The positive root of a s^2 + b s - c, without cancellation.
BlockColumn positive_root(double a, const BlockColumn& b,
                          const BlockColumn& c) {
  const BlockColumn sum = b.abs() + (b.square() + 4 * a * c).sqrt();
  return (b > 0).select(2 * c / sum, sum / (2 * a));
}

// Laplace's method with its first correction, for a Gaussian. The integrand is
// s^n exp(-(s - t)^2 / 2), and the error is about n over the sixth power of its
// mode.
KernelMoments laplace_size(const Ray& ray, const BlockColumn& dimensions) {
  const BlockColumn n = dimensions - 1;
  const BlockColumn unit = ray.curvature.sqrt();
  const BlockColumn t = unit * ray.nearest;
  const BlockColumn mode = positive_root(1, -t, n);
  const BlockColumn inverse = mode.inverse();
  const BlockColumn excess = n * inverse;  // of the mode over t
  const BlockColumn variance = (1 + excess * inverse).inverse();
  // The power has this share of the curvature at the mode.
  const BlockColumn share = 1 - variance;
  const BlockColumn small = share * variance * inverse.square();
  return {n * logarithms(mode / unit) - (ray.least + excess.square()) / 2 +
              logarithms(2 * kPi * variance / ray.curvature) / 2 +
              small * (5.0 / 6 * share - 0.75),
          BlockColumn::Ones(), (excess + small * mode) / unit,
          variance * (1 + small * (4 * share - 3)) / ray.curvature};
}

}  // namespace

KernelMoments kernel_at(const BlockColumn& squares,
                        const BlockColumn& dimensions, double df) {
  if (df == kInfinity) return {-squares / 2};
  const BlockColumn ratio = 1 + squares / df;
  // The second term is what the sum lost to rounding.
  const BlockColumn decay =
      logarithms(ratio) + (squares / df - (ratio - 1)) / ratio;
  KernelMoments at{-(df + dimensions) / 2 * decay,
                   (1 + dimensions / df) / ratio};
  at.df_slope = (at.weight * squares - df * decay) / 2;
  return at;
}

// The variable s is r in units of the noise, and t is its nearest value.
KernelMoments integrate_size(const Ray& ray, const BlockColumn& dimensions,
                             double df) {
  const BlockColumn& m = dimensions;
  if (df == kInfinity && (m > 2).all() &&
      (ray.least + ray.curvature * ray.nearest.square() > kPreciseSquare).all())
    return laplace_size(ray, m);
  const BlockColumn unit = ray.curvature.sqrt();
  const BlockColumn t = unit * ray.nearest;
  const BlockColumn mode =
      df == kInfinity
          ? positive_root(1, -t, m)
          : positive_root(df, (m - df) * t, m * (df + ray.least + t.square()));
  const KernelMoments top = kernel_at(ray.least + (mode - t).square(), m, df);
  const BlockColumn bend =
      m + top.weight * mode.square() - 2 * m.square() / (df + m);
  const BlockColumn width = bend.max(1 / square(kWidestPeak)).rsqrt();
  BlockColumn total = BlockColumn::Zero();
  KernelMoments sums{total, total};
  for (const double side : {-1.0, 1.0}) {
    for (int step = side < 0 ? 0 : 1; step < kMostSizeSteps; ++step) {
      const double growth = std::exp(step * kSizeStep / kStretch);
      const BlockColumn shift =
          (kStretch * (growth - 1 / growth) / 2 * width).min(100);
      const BlockColumn shrink = exponentials(-shift);
      const BlockColumn move =
          mode * ((side < 0 ? shrink : BlockColumn(shrink.inverse())) - 1);
      const KernelMoments at =
          kernel_at(ray.least + (mode - t + move).square(), m, df);
      BlockColumn term =
          (growth + 1 / growth) / 2 *
          exponentials(
              (at.log_value - top.log_value + side * m * shift).min(0));
      total += term;
      if (df < kInfinity) sums.df_slope += term * at.df_slope;
      const bool ended = !(term.maxCoeff() > kNegligibleTerm);
      sums.weight += (term *= at.weight);
      sums.offset += (term *= move);
      sums.spread += term * move;
      if (ended) break;
    }
  }
  const BlockColumn move = sums.offset / sums.weight;
  return {top.log_value + m * logarithms(mode / unit) +
              logarithms(kSizeStep * width * total),
          sums.weight / total, (mode - t + move) / unit,
          (sums.spread - move * sums.offset) / total / ray.curvature,
          sums.df_slope / total};
}

}  // namespace foldmix
