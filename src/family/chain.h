// This file declares the algebra of a Markov chain on k states. A matrix of
// transitions is k x k, and its row i is the law of the state that follows
// state i.
#pragma once

#include "core/types.h"

namespace foldmix {

// Visits holds the expected counts of a chain that an E-step finds, with every
// sequence counted by its weight. moves(i, j) counts the transitions from state
// i to state j, and firsts[i] counts the sequences that began in state i.
struct Visits {
  Matrix moves = {};
  Vector firsts = {};
};

// Gives the transitions with each row scaled to add up to one, and every entry
// at least kLeastProbability. Every state can then be reached, so the chain has
// just one stationary law.
Matrix valid_transitions(const Matrix& transitions);

// Stationary holds the stationary law of a chain, and gives its derivatives.
class Stationary {
 public:
  explicit Stationary(const Matrix& transitions);

  const Vector& law() const { return law_; }

  // Gives the derivative of the law in the probability of the transition `from`
  // one state `to` another. It holds for changes that leave each row's sum
  // alone (Schweitzer, 1968).
  Vector slope(Index from, Index to) const {
    return law_[from] * fundamental_.row(to).transpose();
  }

  // If firsts[i] sequences begin in state i, their first states have the
  // log-likelihood sum_i firsts[i] log law[i]. This gives its gradient in the
  // transitions, as a k x k matrix.
  Matrix score(const Vector& firsts) const;
  // Gives a k^2 x k^2 matrix H, with transitions numbered column by column. H +
  // H' is the part of that log-likelihood's Hessian that comes from the second
  // derivatives of the law.
  Matrix half_curvature(const Vector& firsts) const;

 private:
  Vector law_;
  // This is the fundamental matrix of Kemeny and Snell.
  Matrix fundamental_;
};

// Gives the chain that keeps its state with the probability `persistence`, and
// otherwise draws one afresh from the `shares`, which are its stationary law.
Matrix persistent_chain(const Vector& shares, double persistence);

// Gives the persistence of the chain of that kind that has the same trace as
// these `transitions`, or zero if that would be negative.
double persistence_of(const Matrix& transitions);

// Gives the transitions after an M-step, which iterates from the `current`
// ones. It has no closed form, because each sequence begins with a draw from
// the stationary law.
Matrix likeliest_transitions(const Visits& visits, const Matrix& current);

}  // namespace foldmix
