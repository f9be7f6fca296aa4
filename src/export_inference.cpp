// R's access to inference. Covariances are returned in chart coordinates.
#include "core/linalg.h"
#include "core/thresholds.h"
#include "inference/anchored.h"
#include "inference/baseline.h"
#include "inference/covariance.h"
#include "inference/profile.h"
#include "inference/scoring.h"
#include "problem.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

namespace {

Rcpp::RObject regularised_to_r(const Regularised& result) {
  return record({{"solution", to_r(result.solution)},
                 {"pins", to_r(result.pins)},
                 {"strata", to_r(result.strata)},
                 {"dropped", to_r(result.dropped)},
                 {"merged", to_r(result.merged)}});
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_regularise(SEXP problem, SEXP solution) {
  Problem made(problem);
  const Fields fields(solution);
  return regularised_to_r(regularise(made.criterion(), made.model(),
                                     {made.mixture(fields.get("state")),
                                      fields.number("value"),
                                      true,
                                      {},
                                      fields.matrix("hessian")},
                                     made.count(), made.options()));
}

// The problem must have both rows and a whitened stack.
// [[Rcpp::export(rng = false)]]
SEXP cpp_score_on_moments(SEXP problem, SEXP state) {
  Problem made(problem);
  return regularised_to_r(
      score_on_moments(made.likelihood(), made.moment_criterion(), made.model(),
                       made.mixture(state), made.count(), made.options()));
}

// The strata of pinned().
// [[Rcpp::export(rng = false)]]
SEXP cpp_pinned(SEXP problem, SEXP state, SEXP pins) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const Model model = pinned(made.model(), mixture, as_indices(pins));
  std::vector<Matrix> strata(mixture.size());
  for (Index j = 0; j < mixture.size(); ++j) strata[j] = model.stratum(j);
  return to_r(strata);
}

// NULL when there is none.
// [[Rcpp::export(rng = false)]]
SEXP cpp_nearest_mirror(SEXP problem, SEXP state, int component) {
  const Problem made(problem);
  const Matrix locations = made.mixture(state).locations;
  const Index j = component - 1;
  require_intact(j >= 0 && j < locations.cols());
  return to_r(nearest_mirror(made.model(), j, locations.col(j),
                             made.model().stratum(j)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_off_mirrors(SEXP problem, SEXP state, double distance) {
  const Problem made(problem);
  return to_r(off_mirrors(made.model(), made.mixture(state), distance));
}

// The sandwich has `covariance` as its meat. The J-test is whitened by
// `efficient`, or by the problem's own whitener if that is NULL.
// [[Rcpp::export(rng = false)]]
SEXP cpp_gmm_inference(SEXP problem, SEXP state, SEXP covariance,
                       SEXP efficient) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const auto linearise = [&](const Whitener& whitener) {
    return Linearisation(made.model(), mixture, made.moments(), whitener,
                         made.summary());
  };
  const Linearisation linear = linearise(made.whitener());
  const Matrix meat = as_matrix(covariance);
  const Whitener tester{as_matrix(efficient)};
  const JTest test =
      is_null(efficient)
          ? j_test(linear, made.whitener(), meat, made.count())
          : j_test(linearise(tester), tester, meat, made.count());
  return record(
      {{"covariance", to_r(meat.size() == 0 ? linear.bread.matrix
                                            : sandwich(linear, made.whitener(),
                                                       meat, made.count()))},
       {"bread", to_r(linear.bread.matrix)},
       {"singular", to_r(linear.bread.singular)},
       {"statistic", to_r(test.statistic)},
       {"excess", to_r(test.excess)},
       {"df", to_r(test.df)}});
}

// The inverse of the information, and the sandwich. A law that may have kinks
// takes its information from the scores. A labelled share of zero is held
// there.
// [[Rcpp::export(rng = false)]]
SEXP cpp_ml_inference(SEXP problem, SEXP state) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const Matrix directions = chart(made.model(), mixture, true);
  const Curvature found = made.likelihood().curvature(mixture);
  const Vector room = weight_room(made.model(), mixture, directions);
  Vector held = Vector::Zero(directions.cols());
  held.head(room.size()) = (room.array() < kLeastProbability).cast<double>();
  const auto invert = [&](const Matrix& information) {
    return invert_information(information + Matrix(1e30 * held.asDiagonal()));
  };
  const Matrix outer = in_chart(found.outer, directions);
  const Bread observed = invert(in_chart(found.observed, directions));
  const Bread bread =
      made.family().law->traits.smooth ? observed : invert(outer);
  return record({{"sandwich",
                  to_r(observed.singular ? bread.matrix
                                         : congruence(observed.matrix, outer))},
                 {"bread", to_r(bread.matrix)},
                 {"singular", to_r(bread.singular)}});
}

// In flat coordinates.
// [[Rcpp::export(rng = false)]]
SEXP cpp_row_scores(SEXP problem, SEXP state, SEXP rows) {
  const Problem made(problem);
  return to_r(row_scores(made.family(), made.mixture(state), made.rows(rows),
                         made.threads()));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_score_squares(SEXP problem, SEXP state) {
  const Problem made(problem);
  return to_r(score_squares(made.family(), made.mixture(state), made.own_rows(),
                            made.threads()));
}

// A `focus` that is not NULL names the `component` that all the `wanted` belong
// to, and holds those `squares`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_profile(SEXP problem, SEXP state, SEXP frames, SEXP wanted,
                 SEXP inflation, SEXP cutoffs, SEXP focus) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const ProfileRequest request{made.model(),
                               mixture,
                               made.frames(frames, mixture),
                               as_indices(wanted, -1),
                               as_vector(inflation),
                               as_vector(cutoffs),
                               made.threads()};
  require_intact(request.inflation.size() == count_of(request.parameters) &&
                 request.cutoffs.size() > 0);
  for (const Index parameter : request.parameters)
    require_intact(parameter < mixture.flat_size());
  if (!made.has_rows())
    return to_r(profile_intervals(made.criterion(), request));
  if (is_null(focus))
    return to_r(likelihood_intervals(made.own_rows(), request));
  const Index j = Fields(focus).whole("component") - 1;
  const Matrix squares = Fields(focus).matrix("squares");
  require_intact(j >= 0 && j < mixture.size() &&
                 has_size(squares, mixture.flat_size(), mixture.flat_size()));
  return to_r(focused_intervals(made.own_rows(), request, j, squares));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_minimise_at(SEXP problem, SEXP state, SEXP frames, SEXP contrast,
                     double target, double slack) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const Vector direction = as_vector(contrast);
  require_intact(direction.size() == mixture.flat_size());
  return to_r(minimise_at(made.criterion(), made.model(), mixture,
                          made.frames(frames, mixture), direction, target,
                          slack, {200, kConverged}));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_bias(SEXP problem, SEXP state, SEXP frames, SEXP covariance,
              SEXP features) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  return to_r(second_order_bias(made.model(), mixture,
                                made.frames(frames, mixture), made.moments(),
                                made.whitener(), made.summary(),
                                as_matrix(covariance), as_matrix(features)));
}
