// The algebra of a Markov chain on a few states. Row i of a matrix of
// transitions is the law of the state that follows state i.
#pragma once

#include "core/types.h"

namespace foldmix {

// What an E-step expects of a chain, with every sequence counted by its weight.
struct Visits {
  Matrix moves = {};   // the number of times that each transition was made
  Vector firsts = {};  // the number of sequences that began in each state
};

// The nearest transitions that are all at least kLeastProbability. Every state
// can then be reached, so the chain has one stationary law.
Matrix valid_transitions(const Matrix& transitions);

// The stationary law of a chain, with its derivatives.
class Stationary {
 public:
  explicit Stationary(const Matrix& transitions);

  const Vector& law() const { return law_; }

  // The derivative of the law in the transition from one state to another. It
  // holds for changes that leave each row's sum alone (Schweitzer, 1968).
  Vector slope(Index from, Index to) const {
    return law_[from] * fundamental_.row(to).transpose();
  }

  // The log-likelihood of the `firsts` of some sequences has this gradient in
  // the transitions, and a Hessian that is this half and its transpose.
  Matrix score(const Vector& firsts) const;
  Matrix half_curvature(const Vector& firsts) const;

 private:
  Vector law_;
  Matrix fundamental_;  // that of Kemeny and Snell
};

// The chain that keeps its state with the probability `persistence`, and
// otherwise draws one afresh from the `shares`, which are its stationary law.
Matrix persistent_chain(const Vector& shares, double persistence);

// The persistence of such a chain that is like this one, or zero.
double persistence_of(const Matrix& transitions);

// The M-step from the `current` transitions. Each sequence begins with a draw
// from the stationary law, so it has no closed form.
Matrix likeliest_transitions(const Visits& visits, const Matrix& current);

}  // namespace foldmix
