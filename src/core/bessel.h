// This file evaluates M(t), the average of exp(t u) over the unit sphere in
// `dim` dimensions, where u is one coordinate. In terms of the modified Bessel
// function, M(t) = Gamma(dim / 2) (2 / t)^v I_v(t) with v = dim / 2 - 1. It is
// cosh t on the line and I_0(t) in the plane, and it normalises the von
// Mises-Fisher law of concentration t.
#pragma once

#include <functional>

#include "core/block.h"

namespace foldmix {

// A Chebyshev series approximates a smooth function on [-1, 1].
class Chebyshev {
 public:
  // Interpolates `f` at `terms` Chebyshev nodes.
  Chebyshev(const std::function<double(double)>& f, Index terms);
  // Sets `out` to the value of the series at each entry of `x`.
  void evaluate(const BlockColumn& x, BlockColumn& out) const {
    kernels().chebyshev(coefficients_.data(), coefficients_.size(), x.data(),
                        out.data());
  }

 private:
  Vector coefficients_;
};

// A SphereAverage evaluates M(t) and the first two moments of u for a fixed
// `dim`, on a column of values of t at a time.
class SphereAverage {
 public:
  // Returns the instance for `dim` dimensions, which is built on first use and
  // may be shared by threads.
  static const SphereAverage& in(Index dim);
  explicit SphereAverage(Index dim);

  // For t >= 0, sets `log_scaled` to log M(t) - t and `pull` to M'(t) / (t
  // M(t)). Under the von Mises-Fisher law the mean of u is t times `pull`.
  void evaluate(const BlockColumn& t, BlockColumn& log_scaled,
                BlockColumn& pull) const;
  // Returns the variance of u under that law, given the `pull` that evaluate()
  // found for the same `t`.
  BlockColumn variance(const BlockColumn& t, const BlockColumn& pull) const;

 private:
  double order_, knee_;
  Chebyshev log_, pull_;
};

}  // namespace foldmix
