// This file exports the recursions of a hidden Markov chain to R. Each takes a
// table with a row for every step and a column for each state, and the
// `lengths` of the sequences that it holds one after another.
#include "convert.h"
#include "family/trellis.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

namespace {

Matrix as_transitions(SEXP transitions) {
  const Matrix made = as_matrix(transitions, "transition");
  require_intact(made.size() > 0 && made.rows() == made.cols(), "transition");
  return valid_transitions(made);
}

Trellis as_trellis(SEXP transitions, SEXP lengths, const Matrix& table) {
  Steps steps{Rows{}};
  for (const Index length : as_indices(lengths)) {
    require_intact(length > 0, "lengths");
    steps.sequences.push_back({steps.size(), steps.size() + length, 1});
  }
  Trellis made(as_transitions(transitions), std::move(steps));
  require_intact(
      has_size(table, made.transitions().rows(), made.steps().size()), "table");
  return made;
}

}  // namespace

// Returns the stationary law of a transition matrix.
// [[Rcpp::export(rng = false)]]
SEXP cpp_stationary_law(SEXP transitions) {
  return to_r(Stationary(as_transitions(transitions)).law());
}

// Runs the forward-backward algorithm on a table of densities. Returns the law
// of each step's state given the rows up to it, and given all rows.
// [[Rcpp::export(rng = false)]]
SEXP cpp_state_laws(SEXP transitions, SEXP lengths, SEXP densities) {
  const Matrix given = as_matrix(densities).transpose();
  const Trellis trellis = as_trellis(transitions, lengths, given);
  Matrix table = given;
  trellis.filter(table);
  const Matrix filtered = table.transpose();
  trellis.smooth(table);
  table.array() *= given.array();
  table.array().rowwise() /= table.colwise().sum().array().eval();
  return record({{"filtered", to_r(filtered)},
                 {"smoothed", to_r(Matrix(table.transpose()))}});
}

// Returns the likeliest sequence of states (the Viterbi path).
// [[Rcpp::export(rng = false)]]
SEXP cpp_likeliest_path(SEXP transitions, SEXP lengths, SEXP log_densities) {
  const Matrix logs = as_matrix(log_densities).transpose();
  return to_r_positions(
      as_trellis(transitions, lengths, logs).likeliest_path(logs));
}

// Draws the states from their posterior law, using one of the `uniforms` for
// each step.
// [[Rcpp::export(rng = false)]]
SEXP cpp_draw_path(SEXP transitions, SEXP lengths, SEXP densities,
                   SEXP uniforms) {
  Matrix table = as_matrix(densities).transpose();
  const Trellis trellis = as_trellis(transitions, lengths, table);
  const Vector numbers = as_vector(uniforms);
  require_intact(numbers.size() == table.cols(), "uniforms");
  trellis.filter(table);
  return to_r_positions(trellis.draw_path(table, numbers));
}
