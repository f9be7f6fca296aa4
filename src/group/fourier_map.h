// This file provides the discrete Fourier transform of each row of a block, and
// its transpose. A transform of length p q is split into q transforms of length
// p and sums of q terms (Cooley and Tukey, 1965). One split is enough for the
// lengths of signals, and leaves all the arithmetic in small dense products,
// which suit the kernels.
#pragma once

#include <vector>

#include "core/block.h"

namespace foldmix {

// A FourierMap is a linear map between the values of a periodic signal and its
// real Fourier coefficients.
class FourierMap {
 public:
  // The map takes values x_g at the `size` angles phi_g = 2 pi g / size to
  // sum_g x_g cos(l phi_g) for l = 0, 1, ..., and then to as many sums with the
  // sine. `scales` has a factor for each of these results.
  FourierMap(Index size, const Vector& scales);

  // Returns the transposed map, which takes coefficients of those cosines and
  // sines to their weighted sum at each angle.
  FourierMap transposed() const;

  // Maps the columns at `in` to those at `out`. `work` is enlarged as needed.
  void apply(const double* in, double* out, Block& work) const;

 private:
  // A Piece sets the columns `to` to the columns `from` times `weights`.
  struct Piece {
    std::vector<Index> from, to;
    Matrix weights;

    void apply(const double* in, double* out, double* work) const;
  };

  Index size_;
  Index widest_ = 0;  // the most columns that a piece reads and writes
  // Without a split, the second stage is empty.
  std::vector<Piece> first_, second_;
};

}  // namespace foldmix
