// This file declares a quicker kernel for signals that are shifted by any
// amount, have spherical noise, and may have gaps but no known errors. Over the
// observed values, the inner product of a row with the shifted mean is a
// trigonometric polynomial in the angle of the shift. So is the squared length
// of that mean, with twice the degree. Their coefficients are found once, and a
// pose then needs no Fourier transform.
#pragma once

#include "group/signals.h"
#include "law/contrasts.h"
#include "law/posed_kernel.h"

namespace foldmix {

// SignalRows evaluates that kernel for one block of rows, and accumulates the
// partial derivatives over the poses.
class SignalRows final : public PosedKernel {
 public:
  // Says whether this kernel can serve a block of `rows`. The caller must have
  // checked that the group's poses are shifts of signals.
  static bool suits(const PosedElliptical& law, const Group& group,
                    const RowBlock& rows);

  SignalRows(const PosedElliptical& own_law, const Group& group,
             const RowBlock& block);

  const double* pairings() override { return nullptr; }

  // These three are as in TabledRows.
  void add(const BlockColumn& chances);
  void scale(const BlockColumn& factor);
  void finish(Block& out);

 private:
  // A Channel holds the transforms of one channel of the signals. Every block
  // but `fine` has the real parts of some harmonics, and then their imaginary
  // parts.
  struct Channel {
    Block mean;  // the coefficients of the mean's interpolant
    Block fine;  // its values on the fine grid
    // These are sums over the samples of exp(i l theta) times the row, times
    // the contrasts of the mean's alternating part, and times the indicator
    // that a value is observed.
    Block row, alternation, seen;
  };

  void measure() override;
  Channel read_channel(Index first, const double* means,
                       const Block& alternation);
  Block transform(const FourierMap& map, const double* in, Index outputs);
  BlockColumn at_poses(const Block& series) const;
  void add_poses(const BlockColumn& amounts, Block& sums) const;

  const Signals& signals_;
  const PoseAngles& angles_;
  const Index harmonics_;
  const Signals::Grid& coarse_;  // of the samples
  const Signals::Grid& fine_;    // which resolves the square of a mean
  const Contrasts rows_;
  const double noise_;
  Block work_{0};
  std::vector<Channel> channels_;

  // These are the Fourier series, in the shift, of the mean's inner product
  // with the row, of its squared length, and of its sum within each baseline.
  Block mixed_, square_;
  std::vector<Block> totals_;
  Block counts_;  // of the values seen in each baseline, or one if none is
  Block levels_;  // of the shifted mean in each baseline, at the present poses
  Ray ray_;

  // For each of those series, these hold the weighted sums of exp(i l phi) over
  // the poses.
  Block mixed_sums_, square_sums_;
  std::vector<Block> total_sums_;
  BlockColumn trace_ = BlockColumn::Zero(), df_slope_ = BlockColumn::Zero();
};

}  // namespace foldmix
