// These functions give R access to src/inference/. Covariances are returned in
// chart coordinates.
#include "core/linalg.h"
#include "core/order.h"
#include "core/thresholds.h"
#include "inference/covariance.h"
#include "inference/profile.h"
#include "inference/sampled.h"
#include "inference/strata.h"
#include "problem.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

namespace {

// Reads what a profile is of: the place of a natural parameter, or an R
// function.
Quantity as_quantity(SEXP given, const ProfileRequest& request) {
  if (Rf_isFunction(given) == FALSE) {
    const Fields fields(given);
    const Index place = fields.whole("place") - 1;
    const Index owner = fields.whole("owner") - 1;
    const Index size =
        natural(request.model.family, request.estimate, request.frames)
            .flat_size();
    require_intact(
        place >= 0 && place < size && owner < request.estimate.size(), "place");
    return {Vector::Unit(size, place), {}, place, owner};
  }
  return {{}, [given](const Mixture& mixture, const Frames& frames) {
            return Rcpp::as<double>(
                Rcpp::Function(given)(to_r(mixture), to_r(frames)));
          }};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_regularise(SEXP problem, SEXP solution) {
  Problem made(problem);
  const Fields fields(solution);
  Solution given{
      made.mixture(fields.get("state")), fields.number("value"),     true, {},
      fields.matrix("hessian"),          fields.matrix("directions")};
  require_intact(
      has_size(given.hessian, given.directions.cols(), given.directions.cols()),
      "hessian");
  const Regularised result =
      regularise(made.criterion(), made.model(), std::move(given), made.count(),
                 made.options());
  return record({{"solution", to_r(result.solution)},
                 {"pins", to_r(result.pins)},
                 {"strata", to_r(result.strata)},
                 {"dropped", to_r(result.dropped)},
                 {"merged", to_r(result.merged)}});
}

// Gives the subspace in which pinned() holds each component's mean.
// [[Rcpp::export(rng = false)]]
SEXP cpp_pinned(SEXP problem, SEXP state, SEXP pins) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  return to_r(pinned(made.model(), mixture, as_indices(pins))
                  .all_strata(mixture.size()));
}

// Gives a basis of the mirror nearest to a component's mean, or NULL if there
// is none. With a positive `column` of the location, only the factor of the
// group that acts on it is searched.
// [[Rcpp::export(rng = false)]]
SEXP cpp_nearest_mirror(SEXP problem, SEXP state, int component,
                        int column = 0) {
  const Problem made(problem);
  const Matrix locations = made.mixture(state).locations;
  const Index j = component - 1;
  require_intact(j >= 0 && j < locations.cols(), "component");
  return to_r(nearest_mirror(made.model(), j, locations.col(j),
                             made.model().stratum(j), column - 1));
}

// For each column of a location, this gives the first column on which the same
// factor of a product group acts.
// [[Rcpp::export(rng = false)]]
SEXP cpp_factor_starts(SEXP problem) {
  const Problem made(problem);
  std::vector<Index> starts;
  for (const auto& [offset, factor] : made.family().group().factors())
    starts.resize(offset + factor->dim(), offset);
  return to_r_positions(starts);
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
      {{"sandwich", to_r(meat.size() == 0 ? linear.bread.matrix
                                          : sandwich(linear, made.whitener(),
                                                     meat, made.count()))},
       {"bread", to_r(linear.bread.matrix)},
       {"singular", to_r(linear.bread.singular)},
       {"statistic", to_r(test.statistic)},
       {"excess", to_r(test.excess)},
       {"df", to_r(test.df)}});
}

// The inverse of the information as the `bread`, the plain `sandwich`, and the
// `inverse` of the Hessian that is on both its sides. A law that may have kinks
// takes its information from the scores. A labelled share or a transition of
// zero is held there, and so is a location at a bound.
// [[Rcpp::export(rng = false)]]
SEXP cpp_ml_inference(SEXP problem, SEXP state) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const Matrix directions = chart(made.model(), mixture, true);
  const Curvature found =
      LikelihoodCriterion(made.family(), made.fewest_rows(), made.threads())
          .curvature(mixture, {directions}, kErrorBudget);
  const Matrix moving = chart(made.model(), mixture);
  const Matrix unbound =
      rows_at(moving.transpose(),
              where(room_to_fall(made.model(), mixture, moving).array() >=
                    kLeastProbability))
          .transpose();
  const auto invert = [&](const Matrix& information) {
    if (unbound.cols() == directions.cols())
      return invert_information(information);
    const Matrix within = least_squares(directions, unbound);
    Bread inverse = invert_information(in_chart(information, within));
    inverse.matrix = congruence(within, inverse.matrix);
    return inverse;
  };
  const Bread observed = invert(found.observed);
  const Bread bread =
      made.family().law->traits.smooth ? observed : invert(found.outer);
  // A few blocks would give a poor sandwich, and R then makes its own.
  const Matrix& meat =
      found.stretches.size() > 0 &&
              made.own_rows().size > kLongStretches * kBlockRows
          ? found.stretches
          : found.outer;
  return record(
      {{"sandwich",
        to_r(observed.singular ? bread.matrix
                               : congruence(observed.matrix, meat))},
       {"bread", to_r(bread.matrix)},
       {"inverse", to_r(observed.singular ? bread.matrix : observed.matrix)},
       {"singular", to_r(bread.singular)}});
}

// Gives each row's score in flat coordinates, with a row for each.
// [[Rcpp::export(rng = false)]]
SEXP cpp_row_scores(SEXP problem, SEXP state, SEXP rows) {
  const Problem made(problem);
  return to_r(row_scores(made.family(), made.mixture(state), made.rows(rows),
                         made.threads()));
}

// Each of the `quantities` is the `place` and `owner` of a natural parameter,
// or a function of a state and its frames. There is a record for each end, the
// lower first.
// [[Rcpp::export(rng = false)]]
SEXP cpp_profile(SEXP problem, SEXP state, SEXP frames, SEXP quantities,
                 SEXP cutoffs) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  ProfileRequest request{
      made.model(),       mixture,       made.frames(frames, mixture), {},
      as_matrix(cutoffs), made.threads()};
  for (SEXP given : Rcpp::List(quantities)) {
    request.quantities.push_back(as_quantity(given, request));
    if (request.quantities.back().parameter < 0) request.threads = 1;
  }
  require_intact(request.cutoffs.rows() == count_of(request.quantities) &&
                     request.cutoffs.cols() > 0,
                 "cutoffs");
  std::optional<StandIn> sampled;
  // A sample of a sequence would miss the transitions that are rare.
  if (made.has_rows() && mixture.transitions.size() == 0 &&
      made.fewest_rows().size >
          kPathSaving * SampledLikelihood::sample_size(made.family(), mixture))
    sampled.emplace(std::make_unique<SampledLikelihood>(
                        made.family(), made.own_rows(), mixture),
                    made.likelihood());
  std::vector<Rcpp::RObject> ends;
  for (const ProfileEnd& end :
       profile_ends(sampled ? *sampled : made.criterion(), request))
    ends.push_back(record({{"value", to_r(end.value)},
                           {"rise", to_r(end.rise)},
                           {"open", to_r(end.open)},
                           {"failed", to_r(end.failed)},
                           {"cutoff", to_r(end.cutoff)},
                           {"nearest", to_r(end.nearest)}}));
  return Rcpp::wrap(ends);
}

// Whether the problem's binned rows rise as its exact ones do, from the first
// of the `states` to each of the others.
// [[Rcpp::export(rng = false)]]
bool cpp_bins_hold(SEXP problem, SEXP states) {
  Problem made(problem);
  const auto* const bins = dynamic_cast<const StandIn*>(&made.criterion());
  return bins == nullptr || bins->holds(made.mixtures(states));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_minimise_at(SEXP problem, SEXP state, SEXP frames, SEXP contrast,
                     double target, double slack) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const Quantity quantity{as_vector(contrast)};
  require_intact(quantity.contrast.size() == mixture.flat_size(), "contrast");
  return to_r(
      minimise_at(made.criterion(), made.model(), mixture,
                  Anchor{quantity, made.frames(frames, mixture), target, slack},
                  {200, kConverged}));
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
