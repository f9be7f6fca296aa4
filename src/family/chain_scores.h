// The derivatives of a hidden Markov model's log-likelihood, in one forward
// pass.
//
// If the states were seen, the score would be a sum over the steps. Its mean,
// given the rows so far, is the score of those rows (Fisher's identity). Its
// variance, given all the rows, is the information that the hidden states take
// away (Louis, 1982). Both follow from the mean of that sum given the present
// state, which has a recursion; see Cappe, Moulines and Ryden (2005),
// "Inference in Hidden Markov Models", on recursive smoothing.
#pragma once

#include "family/mixture.h"
#include "family/trellis.h"

namespace foldmix {

// A trellis after both its recursions, with what each left in its table.
struct Smoothed {
  Trellis trellis;
  Matrix filtered, odds;
  Visits visits;
};

// The score of one state's density at a row, in one flat coordinate.
struct StateScore {
  Index state, place;
  double value;
};

class ChainScores {
 public:
  // Both arguments must outlive this.
  ChainScores(const Smoothed& smoothed, const Mixture& mixture);

  // Goes on to a row, whose states' densities have these `scores`. Gives the
  // score of its density given the rows before it. Rows must come in order.
  const Vector& advance(Index row, const std::vector<StateScore>& scores);

  // This and its transpose are the terms of the Hessian that join one step to
  // another, or a transition to a density, summed over the rows so far.
  const Matrix& half_curvature() const { return half_; }

 private:
  void begin_sequence();
  void make_transition();
  void observe(const std::vector<StateScore>& scores);

  const Smoothed& smoothed_;
  Index transitions_at_;
  Index step_ = 0, sequence_ = -1;
  double weight_ = 0;
  // The laws of the present state given the earlier rows, and given all.
  Vector forecast_, posterior_;
  // Column j is the mean of the sum so far given state j, less its mean given
  // the rows so far. Without that subtraction it would grow at every step.
  Matrix sums_, before_;
  Vector increment_, row_score_, rest_;
  Matrix half_;
};

}  // namespace foldmix
