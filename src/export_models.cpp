// This file exports a model's moments, density and parameters to R.
#include "core/linalg.h"
#include "core/parallel.h"
#include "core/special.h"
#include "inference/design.h"
#include "problem.h"
#include "solve/em.h"
#include "solve/label_starts.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

namespace {

using ProblemHandle = Rcpp::XPtr<std::shared_ptr<const Problem>>;

// Takes either a problem or its handle from cpp_problem_handle().
std::shared_ptr<const Problem> shared_problem(SEXP problem) {
  if (TYPEOF(problem) == EXTPTRSXP) return *ProblemHandle(problem);
  return std::make_shared<const Problem>(problem);
}

}  // namespace

// Building a model costs the cube of its columns. With this handle in place of
// the problem, cpp_describe() and cpp_move() do not build it again. The handle
// cannot be saved, so it must never be kept in a fit.
// [[Rcpp::export(rng = false)]]
SEXP cpp_problem_handle(SEXP problem) {
  return ProblemHandle(new std::shared_ptr(shared_problem(problem)), true,
                       R_NilValue, problem);
}

// Returns the rows and columns of the covariance entries that a Gaussian
// reports.
// [[Rcpp::export(rng = false)]]
SEXP cpp_reported_entries(SEXP problem) {
  const Fields fields(problem);
  const GroupPtr group = as_group(fields.get("group"));
  const auto form = as_covariance_form(
      fields, *group, as_space(fields.get("space"), group->dim()));
  std::vector<Index> rows;
  std::vector<Index> columns;
  for (const auto& [row, column] : form->entries()) {
    rows.push_back(row);
    columns.push_back(column);
  }
  return record(
      {{"row", to_r_positions(rows)}, {"column", to_r_positions(columns)}});
}

// Returns the state whose components match these means and second moments.
// [[Rcpp::export(rng = false)]]
SEXP cpp_state_of_moments(SEXP problem, SEXP weights, SEXP means,
                          SEXP seconds) {
  const Problem made(problem);
  const Matrix firsts = as_matrix(means);
  const std::vector<Matrix> products = as_matrices(seconds, "seconds");
  require_intact(count_of(products) == firsts.cols(), "seconds");
  Expectation expected{0, {as_vector(weights)}, {}};
  for (Index j = 0; j < firsts.cols(); ++j)
    expected.tallies.push_back({1, firsts.col(j), products[j]});
  return to_r(match_points(made.model(), expected));
}

// Returns a state's parameters on the scale on which they are reported, with
// each component's spread and whether it is at a limit. Each component is moved
// by its element of `frames`, or if that is NULL, to its representative.
// [[Rcpp::export(rng = false)]]
SEXP cpp_describe(SEXP problem, SEXP state, SEXP frames) {
  const auto shared = shared_problem(problem);
  const Problem& made = *shared;
  const Family& family = made.family();
  const Mixture mixture = made.mixture(state);
  const Frames used = is_null(frames) ? folding_frames(made.model(), mixture)
                                      : made.frames(frames, mixture);
  std::vector<Matrix> matrices;
  Vector spreads(mixture.size());
  Vector own_spreads(mixture.size());
  Vector collapsed(mixture.size());
  Vector limited(mixture.size());
  Vector bound(mixture.size());
  for (Index j = 0; j < mixture.size(); ++j) {
    const Vector shape = mixture.shapes.col(j);
    spreads[j] = family.spread(shape);
    own_spreads[j] = family.law->spread(shape);
    collapsed[j] = family.collapsed(shape) ? 1 : 0;
    limited[j] = family.law->at_limit(shape) ? 1 : 0;
    const Matrix free = made.model().free(j);
    bound[j] =
        real(free.cols() - family.predictor.link()
                               .along_bounds(mixture.locations.col(j), free)
                               .cols());
    matrices.push_back(
        family.law->user_matrix({mixture.locations.col(j), shape},
                                family.predictor.row_frame(used[j])));
  }
  return record(
      {{"natural", to_r(natural(family, mixture, used))},
       {"frames", is_null(frames) ? to_r(used) : Rcpp::RObject(frames)},
       {"matrices", to_r(matrices)},
       {"spreads", to_r(spreads)},
       {"own_spreads", to_r(own_spreads)},
       {"collapsed", to_r(collapsed)},
       {"at_limit", to_r(limited)},
       {"at_bound", to_r(bound)}});
}

// Returns the order and the frames in which the components of `state` best
// match those of `reference`, as shown in its `frames`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_relabelling(SEXP problem, SEXP state, SEXP reference, SEXP frames) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  Mixture shown = made.mixture(reference);
  require_intact(shown.size() == mixture.size(), "reference");
  const Frames used = made.frames(frames, shown);
  for (Index j = 0; j < shown.size(); ++j)
    shown.locations.col(j) = apply_map(used[j], shown.locations.col(j));
  const Relabelling found = relabelling(made.model(), mixture, shown);
  return record(
      {{"order", to_r_positions(found.order)}, {"frames", to_r(found.frames)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_bingham_integral(SEXP kappa) {
  const BinghamIntegral found = bingham_integral(as_vector(kappa));
  return record({{"log_constant", to_r(found.log_constant)},
                 {"moments", to_r(found.moments)}});
}

// Returns the Gauss-Legendre rule of this `size`, for an average over the unit
// interval.
// [[Rcpp::export(rng = false)]]
SEXP cpp_gauss_legendre(int size) {
  const Cubature rule = gauss_legendre(size);
  return record({{"nodes", to_r(Vector((1 + rule.points.col(0).array()) / 2))},
                 {"weights", to_r(rule.weights)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_outlier_widths() {
  return to_r(std::vector(kOutlierWidths.begin(), kOutlierWidths.end()));
}

// Applies the inverse link to a table of values of the linear predictor.
// [[Rcpp::export(rng = false)]]
SEXP cpp_invert_link(SEXP problem, SEXP linear) {
  const Problem made(problem);
  Matrix table = as_matrix(linear);
  Block block(table.cols());
  BlockColumn memo;
  for (Index first = 0; first < table.rows(); first += kBlockRows) {
    auto rows =
        table.middleRows(first, std::min(kBlockRows, table.rows() - first));
    block.matrix().topRows(rows.rows()) = rows;
    made.family().predictor.link().apply(block, memo);
    rows = block.matrix().topRows(rows.rows());
  }
  return to_r(table);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_chart(SEXP problem, SEXP state) {
  const Problem made(problem);
  return to_r(chart(made.model(), made.mixture(state), true));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_arranged(SEXP problem, SEXP state) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  return to_r(made.has_rows()
                  ? arranged_by_rows(made.model(), mixture, made.own_rows())
                  : arranged(made.model(), mixture));
}

// Returns the state after a step in flat coordinates, projected onto the
// model's constraints. With a NULL step it only projects.
// [[Rcpp::export(rng = false)]]
SEXP cpp_move(SEXP problem, SEXP state, SEXP flat_step) {
  const auto shared = shared_problem(problem);
  const Problem& made = *shared;
  const Mixture mixture = made.mixture(state);
  if (is_null(flat_step)) return to_r(project(made.model(), mixture));
  const Vector step = as_vector(flat_step);
  require_intact(step.size() == mixture.flat_size(), "step");
  return to_r(moved(made.model(), mixture, step));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_natural_jacobian(SEXP problem, SEXP state, SEXP frames) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  return to_r(
      natural_jacobian(made.family(), mixture, made.frames(frames, mixture)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_atoms(SEXP problem, SEXP state) {
  Problem made(problem);
  return to_r(atoms(made.moments(), made.mixture(state)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_jacobian(SEXP problem, SEXP state) {
  Problem made(problem);
  return to_r(jacobian(made.moments(), made.mixture(state)));
}

// Returns the covariance of one row's features under the model, or NULL if
// model_covariance() gives none.
// [[Rcpp::export(rng = false)]]
SEXP cpp_model_covariance(SEXP problem, SEXP state) {
  Problem made(problem);
  return to_r(
      model_covariance(made.moments(), made.mixture(state), made.threads()));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_whiten(SEXP covariance, SEXP selector, double ridge) {
  return to_r(whiten(as_matrix(covariance), as_matrix(selector), ridge).matrix);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_stack_merit(SEXP problem, SEXP state, SEXP sizes, double count) {
  Problem made(problem);
  const StackMerit merit =
      stack_merit(made.model(), made.law_moments(), made.mixture(state),
                  made.map(), as_indices(sizes), count, made.threads());
  return record(
      {{"moments", to_r(merit.moments)}, {"ratio", to_r(merit.ratio)}});
}

// [[Rcpp::export(rng = false)]]
double cpp_row_cost(SEXP problem) {
  return Problem(problem).family().row_cost();
}

// [[Rcpp::export(rng = false)]]
double cpp_window_cost(SEXP windows) { return as_windows(windows).row_cost(); }

// [[Rcpp::export(rng = false)]]
SEXP cpp_log_joint(SEXP problem, SEXP state, SEXP rows) {
  const Problem made(problem);
  return to_r(log_joint(made.family(), made.mixture(state), made.rows(rows),
                        made.threads()));
}

// Returns the rows' expected values under each component, as a list of tables.
// [[Rcpp::export(rng = false)]]
SEXP cpp_expected_values(SEXP problem, SEXP state, SEXP rows) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  std::vector<Matrix> tables;
  for (Index j = 0; j < mixture.size(); ++j)
    tables.push_back(
        made.family().expected_values(mixture.component(j), made.rows(rows)));
  return to_r(tables);
}

// Returns each row's score for the location of component `j`, as if the row
// belonged to that component.
// [[Rcpp::export(rng = false)]]
SEXP cpp_location_scores(SEXP problem, SEXP state, SEXP rows, int j) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  require_intact(j >= 1 && j <= mixture.size(), "j");
  return to_r(
      made.family().location_scores(mixture.component(j - 1), made.rows(rows)));
}

// Returns the rows' scores along the columns of a `chart`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_chart_scores(SEXP problem, SEXP state, SEXP rows, SEXP chart) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const Matrix directions = as_matrix(chart);
  require_intact(directions.rows() == mixture.flat_size(), "chart");
  return to_r(chart_scores(made.family(), mixture, made.rows(rows), directions,
                           made.threads()));
}

// Returns the log of each component's odds times its probability of being
// recorded, for each row. The result is NULL if the family has no masses.
// [[Rcpp::export(rng = false)]]
SEXP cpp_log_masses(SEXP problem, SEXP state, SEXP rows) {
  const Problem made(problem);
  if (!made.family().has_masses()) return R_NilValue;
  return to_r(log_terms(made.family(), made.mixture(state), made.rows(rows),
                        Side::kMass, made.threads()));
}

// [[Rcpp::export(rng = false)]]
double cpp_log_likelihood(SEXP problem, SEXP state, SEXP rows) {
  const Problem made(problem);
  return expect(made.family(), made.mixture(state), made.rows(rows), false,
                made.threads())
      .log_likelihood;
}

// Returns crossprod(factors * table) for a `table` with many rows, without
// copying it. The vector kernels are many times quicker than R's reference
// BLAS.
// [[Rcpp::export(rng = false)]]
SEXP cpp_weighted_gram(SEXP table, SEXP factors) {
  const Vector each = as_vector(factors);
  require_intact(TYPEOF(table) == REALSXP && Rf_nrows(table) == each.size(),
                 "factors");
  const Eigen::Map<const Matrix> rows(REAL(table), each.size(),
                                      Rf_ncols(table));
  Block block(rows.cols());
  CrossSums sums(block, block, true);
  for (Index first = 0; first < rows.rows(); first += kBlockRows) {
    check_interrupt();
    const Index count = std::min(kBlockRows, rows.rows() - first);
    if (count < kBlockRows) block.matrix().setZero();
    block.matrix().topRows(count) =
        each.segment(first, count).asDiagonal() * rows.middleRows(first, count);
    sums.add(block, block);
  }
  return to_r(sums.total());
}

// Returns the product of two matrices, of which the second has many zeros.
// [[Rcpp::export(rng = false)]]
SEXP cpp_times_sparse(SEXP dense, SEXP sparse) {
  const Matrix left = as_matrix(dense);
  const Matrix right = as_matrix(sparse);
  require_intact(left.cols() == right.rows(), "sparse");
  return to_r(along_chart(left, right));
}

// Returns one vector that holds the criterion on the problem's rows, followed
// by the score in flat coordinates.
// [[Rcpp::export(rng = false)]]
SEXP cpp_value_and_score(SEXP problem, SEXP state) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  Vector both(1 + mixture.flat_size());
  both.tail(mixture.flat_size()) =
      made.likelihood().score(mixture, both.data());
  return to_r(both);
}
