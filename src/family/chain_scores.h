// This file declares the derivatives of a hidden Markov model's log-likelihood,
// which are found in one forward pass.
//
// If the states were observed, the score would be a sum over the steps. Its
// mean, given the rows so far, is the score of those rows (Fisher's identity).
// Its variance, given all the rows, is the information that is lost because the
// states are hidden (Louis, 1982). Both follow from the mean of that sum given
// the present state, which has a recursion; see Cappe, Moulines and Ryden
// (2005), "Inference in Hidden Markov Models", on recursive smoothing.
#pragma once

#include "family/mixture.h"
#include "family/trellis.h"

namespace foldmix {

// Smoothed holds the results of the forward and backward recursions. `filtered`
// is the table that Trellis::filter() leaves, and is empty unless scores are
// wanted. `odds` and `visits` come from Trellis::smooth().
struct Smoothed {
  Trellis trellis;
  Matrix filtered, odds;
  Visits visits;
};

// A StateScore is the derivative of one `state`'s log density at a row, in the
// parameter that has this `place` in the mixture's flat vector.
struct StateScore {
  Index state, place;
  double value;
};

// ChainScores runs that recursion over the rows, one at a time.
class ChainScores {
 public:
  // `smoothed` must outlive this object. The `mixture` gives only the layout of
  // the flat vector.
  ChainScores(const Smoothed& smoothed, const Mixture& mixture);

  // Moves on to a `row`, at which the states' log densities have these
  // `scores`. It returns the gradient, in the flat vector, of the row's log
  // density given the rows before it. Rows must come in order.
  const Vector& advance(Index row, const std::vector<StateScore>& scores);

  // Gives a square matrix H over the flat vector. H + H' sums, over the rows so
  // far, the terms of the Hessian that join one step to another or a transition
  // to a density.
  const Matrix& half_curvature() const { return half_; }

 private:
  void begin_sequence();
  void make_transition();
  void observe(const std::vector<StateScore>& scores);

  const Smoothed& smoothed_;
  Index transitions_at_;
  Index step_ = 0, sequence_ = -1;
  double weight_ = 0;
  // These are the laws of the present state given the earlier rows, and given
  // all the rows.
  Vector forecast_, posterior_;
  // Column j is the mean of the sum so far given state j, less its mean given
  // the rows so far. Without that subtraction it would grow at every step.
  Matrix sums_, before_;
  Vector increment_, row_score_, rest_;
  Matrix half_;
};

}  // namespace foldmix
