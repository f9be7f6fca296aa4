// This file integrates exp(s) over the circle by the trapezoid rule, for
//   s(phi) = sum_l a_l cos(l phi) - b_l sin(l phi).
// The sum over the shifts of a signal has that form, and exp(s) is then
// proportional to the posterior density of the shift.
#pragma once

#include "group/signals.h"

namespace foldmix {

// A CircleRule computes that integral and the posterior moments of the angle
// for each row of a block. `series` addresses the columns of a and then those
// of b, one of each for every harmonic.
class CircleRule {
 public:
  explicit CircleRule(const Signals& signals);

  // Adds to `log_sum` the log of the sum over whole samples or, for continuous
  // shifts, of the average over all angles. The average has an error below
  // 1e-8, however peaked s is.
  void integrate(const double* series, double* log_sum);

  // For the block last integrated, writes to `out` the posterior means of cos(l
  // phi) for l < `count`, and then those of sin(l phi). `count` is the number
  // of harmonics or twice that.
  void moments(Index count, double* out);

  // Returns how many nodes each row has of its own, or zero if the rows share a
  // grid.
  Index own_nodes() const {
    return grid_ == nullptr ? count_of(chances_) / kBlockRows : 0;
  }
  // Adds cos(l phi) and sin(l phi) at one of those nodes to `out`, laid out as
  // in moments(), and returns the node's posterior probability in each row.
  BlockColumn add_node(Index node, double* out) const;
  // If the rows share a grid, returns one for a row whose posterior is spread
  // over more than one node, and zero for any other.
  BlockColumn uncertain() const;

 private:
  void score_grid(const double* series, Index size);
  // Sets `sizes_` and `bends_`.
  void measure(const double* series);
  // Integrates with a separate rule for each row, stepping outwards from the
  // row's peak and skipping the nodes that cannot matter.
  void march(const double* series, double* log_sum);
  void find_peaks(const double* series);
  void march_side(const double* series, double side, const BlockColumn& ends);
  void place(const BlockColumn& offsets);

  const Signals& signals_;
  Index harmonics_;
  Matrix bounds_;
  Block work_, spare_{0};
  // This is the grid of the posterior probabilities `chances_`, or null if each
  // row has nodes of its own.
  const Signals::Grid* grid_ = nullptr;
  std::vector<double> chances_, cosines_, sines_;
  BlockColumn sizes_, bends_;  // the nodes needed, and a bound on |s''|
  BlockColumn top_, peak_cosine_, peak_sine_, cosine_, sine_;
};

}  // namespace foldmix
