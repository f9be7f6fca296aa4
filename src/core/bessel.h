// The average M(t) of exp(t u) over the unit sphere in `dim` dimensions, with u
// one coordinate: Gamma(dim / 2) (2 / t)^v I_v(t), for v = dim / 2 - 1. It is
// cosh t on the line and I_0(t) in the plane.
#pragma once

#include <functional>

#include "core/block.h"

namespace foldmix {

// A function on [-1, 1], as its Chebyshev series.
class Chebyshev {
 public:
  Chebyshev(const std::function<double(double)>& f, Index terms);
  void evaluate(const BlockColumn& x, BlockColumn& out) const {
    kernels().chebyshev(coefficients_.data(), coefficients_.size(), x.data(),
                        out.data());
  }

 private:
  Vector coefficients_;
};

class SphereAverage {
 public:
  // Each is made once, and may be shared by threads.
  static const SphereAverage& in(Index dim);
  explicit SphereAverage(Index dim);

  // For t >= 0: log M(t) - t, and the `pull` M'(t) / (t M(t)). The mean of u is
  // t times the pull.
  void evaluate(const BlockColumn& t, BlockColumn& log_scaled,
                BlockColumn& pull) const;
  // Of u.
  BlockColumn variance(const BlockColumn& t, const BlockColumn& pull) const;

 private:
  double order_, knee_;
  Chebyshev log_, pull_;
};

}  // namespace foldmix
