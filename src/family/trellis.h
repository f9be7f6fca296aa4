// The recursions of a hidden Markov model, on a table of densities that has a
// row for each state and a column for each step. See Zucchini, MacDonald and
// Langrock (2016), "Hidden Markov Models for Time Series".
#pragma once

#include "core/rows.h"
#include "family/chain.h"

namespace foldmix {

// Where some rows lie in such a table. Their sequences are laid end to end, and
// a row that is missing from one has a step of its own.
struct Steps {
  struct Sequence {
    Index first, end;  // its first step, and one past its last
    double weight;     // the mean of its rows'
  };

  explicit Steps(const Rows& rows);
  Index size() const { return sequences.empty() ? 0 : sequences.back().end; }

  std::vector<Index> of_row;
  std::vector<Sequence> sequences;
};

// Each sequence begins with a draw from the stationary law. A table of
// densities may be scaled by any factor in each column. The recursions work in
// place, since a table can take much of the memory.
class Trellis {
 public:
  Trellis(const Matrix& transitions, Steps steps);

  const Steps& steps() const { return steps_; }
  const Matrix& transitions() const { return transitions_; }
  const Stationary& stationary() const { return stationary_; }

  // The forward recursion. It replaces the densities by the law of each step's
  // state, given the rows up to that step.
  void filter(Matrix& table) const;

  // The backward recursion. It replaces those laws by the odds of each step's
  // state, given the rows at all other steps. Times the densities, the odds add
  // up to the density of the step's row given those before it.
  Visits smooth(Matrix& table) const;

  // The likeliest states, by Viterbi's (1967) recursion on log densities.
  std::vector<Index> likeliest_path(const Matrix& logs) const;

  // States drawn from their posterior law, last to first, from the `filtered`
  // laws and a uniform number for each step.
  std::vector<Index> draw_path(const Matrix& filtered,
                               const Vector& uniforms) const;

 private:
  Matrix transitions_;
  Stationary stationary_;
  Steps steps_;
};

}  // namespace foldmix
