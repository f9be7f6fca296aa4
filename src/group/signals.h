// This file describes periodic signals in the Fourier domain, where a shift by
// the angle phi multiplies harmonic l by exp(i l phi). A row holds all the
// samples of one channel, and then those of the next.
#pragma once

#include <map>
#include <optional>

#include "group/fourier_map.h"
#include "group/group.h"

namespace foldmix {

// Returns the orthonormal Fourier basis of one channel, as rows. Row 0 is
// constant, and rows 2l - 1 and 2l give the real and imaginary parts of
// harmonic l.
Matrix real_fourier_frame(Index samples);

// Signals holds the sizes of a set of signals, and the Fourier tables that
// their shifts need. Tables are made on first use, and may be shared by
// threads. The shifts are `continuous`, or else by whole samples.
class Signals {
 public:
  Signals(Index own_samples, Index own_channels, bool by_any_amount);

  const Index samples, channels;
  const bool continuous;
  // This counts the harmonics, including l = 0. At an even length the highest
  // one cannot be shifted continuously, so continuous shifts leave it out.
  const Index harmonics;

  Index dim() const { return samples * channels; }

  // A channel, as a row vector, times analysis() gives the real parts of its
  // harmonics and then their imaginary parts. So that matrix is `samples` x 2
  // `harmonics`, and synthesis() is its transpose.
  const Matrix& analysis() const;
  const Matrix& synthesis() const;

  // Transforms are the same two maps, for the rows of a block.
  struct Transforms {
    FourierMap analysis, synthesis;
  };
  const Transforms& transforms() const;

  // A Grid has `size` equally spaced angles. `scores` maps a and b to sum_l a_l
  // cos(l phi) - b_l sin(l phi) at each angle. `moments` maps weights on the
  // angles to their sums with each harmonic's cosine and sine, and
  // `more_moments` does so for twice as many harmonics.
  struct Grid {
    Index size;
    FourierMap scores, moments, more_moments;
  };
  const Grid& grid(Index size) const;

  // Waves tabulate cos(l phi) and sin(l phi), with a row for each harmonic and
  // a column for each angle from 0 to pi on a grid of `size` angles. The grid
  // is fine enough to search for a peak.
  struct Waves {
    Index size;
    Matrix cosines, sines;
  };
  const Waves& fine_waves() const;

  // Returns the reversal of time, in the form that reflected() takes.
  std::vector<Term> reversal() const;

  // Builds the OrbitSum over shifts, and with `reverse` over reversals too. It
  // is defined in shift_sum.cpp.
  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear, bool reverse) const;

  // A shift fixes the signals that repeat within their length. Returns the
  // subspace of that kind which is nearest to `point`, among those that do not
  // contain `probe`. Its `element` is the projector onto it.
  Group::Mirror nearest_repeat(const Vector& point, const Vector& probe) const;

 private:
  mutable std::mutex making_;
  mutable Matrix analysis_, synthesis_;
  mutable std::optional<Transforms> transforms_;
  mutable std::optional<Waves> waves_;
  mutable std::map<Index, Grid> grids_;
};

}  // namespace foldmix
