// This file declares the recursions of a hidden Markov model. They work on a
// table of densities that has a row for each state and a column for each step.
// See Zucchini, MacDonald and Langrock (2016), "Hidden Markov Models for Time
// Series".
#pragma once

#include "core/rows.h"
#include "family/chain.h"

namespace foldmix {

// Steps places the rows of the data among the columns of such a table. Their
// sequences are laid end to end, and a row that is missing from a sequence
// still has a step of its own.
struct Steps {
  struct Sequence {
    Index first, end;  // its first step, and one past its last
    double weight;     // the mean of its rows'
  };

  explicit Steps(const Rows& rows);
  // Gives the number of steps in all the sequences together.
  Index size() const { return sequences.empty() ? 0 : sequences.back().end; }

  // This holds the step of each row.
  std::vector<Index> of_row;
  std::vector<Sequence> sequences;
};

// A Trellis runs the recursions for one chain over some Steps. Each sequence
// begins with a draw from the stationary law. Each column of a table of
// densities may be scaled by any factor. The recursions work in place, since a
// table can take much of the memory.
class Trellis {
 public:
  Trellis(const Matrix& transitions, Steps steps);

  const Steps& steps() const { return steps_; }
  const Matrix& transitions() const { return transitions_; }
  const Stationary& stationary() const { return stationary_; }

  // Runs the forward recursion. It replaces the densities by the law of each
  // step's state, given the rows up to and including that step.
  void filter(Matrix& table) const;

  // Runs the backward recursion, and returns the expected counts. It replaces
  // the filtered laws by the odds of each step's state, given the rows at all
  // other steps. These are scaled so that their products with the densities add
  // up to the density of the step's row given those before it.
  Visits smooth(Matrix& table) const;

  // Gives the state at each step of the likeliest path, by Viterbi's (1967)
  // recursion. `logs` is a table of log densities.
  std::vector<Index> likeliest_path(const Matrix& logs) const;

  // Draws a path from its posterior law, by sampling backwards from the
  // `filtered` laws. `uniforms` holds a uniform random number for each step.
  std::vector<Index> draw_path(const Matrix& filtered,
                               const Vector& uniforms) const;

 private:
  Matrix transitions_;
  Stationary stationary_;
  Steps steps_;
};

}  // namespace foldmix
