// R's access to inference. Covariances are returned in chart coordinates.
#include "core/linalg.h"
#include "inference/covariance.h"
#include "inference/profile.h"
#include "inference/strata.h"
#include "problem.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

// [[Rcpp::export(rng = false)]]
SEXP cpp_regularise(SEXP problem, SEXP state) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const Regularised result =
      regularise(made.criterion(), made.model(),
                 {mixture, made.criterion().value(mixture), true, {}},
                 made.count(), made.options());
  return record({{"solution", to_r(result.solution)},
                 {"pins", to_r(result.pins)},
                 {"strata", to_r(result.strata)},
                 {"dropped", to_r(real(result.dropped))},
                 {"merged", to_r(real(result.merged))},
                 {"mirror_cost", to_r(result.mirror_cost)}});
}

// NULL when there is none.
// [[Rcpp::export(rng = false)]]
SEXP cpp_nearest_mirror(SEXP problem, SEXP state, int component) {
  const Problem made(problem);
  const Mixture mixture = made.mixture(state);
  require_intact(component >= 1 && component <= mixture.size());
  const auto mirror =
      nearest_mirror(made.family(), mixture.locations.col(component - 1),
                     made.model().stratum(component - 1));
  if (!mirror) return R_NilValue;
  return to_r(*mirror);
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
       {"singular", Rcpp::wrap(linear.bread.singular)},
       {"statistic", to_r(test.statistic)},
       {"excess", to_r(test.excess)},
       {"df", to_r(real(test.df))}});
}

// The inverse of the observed information.
// [[Rcpp::export(rng = false)]]
SEXP cpp_ml_inference(SEXP problem, SEXP state) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const Bread bread = invert_information(
      made.criterion()
          .expand(made.model(), mixture, chart(made.model(), mixture, true))
          .hessian);
  return record({{"covariance", to_r(bread.matrix)},
                 {"bread", to_r(bread.matrix)},
                 {"singular", Rcpp::wrap(bread.singular)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_profile(SEXP problem, SEXP state, SEXP frames, SEXP wanted,
                 double rise) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  const std::vector<Index> parameters = as_indices(wanted, -1);
  for (const Index parameter : parameters)
    require_intact(parameter < mixture.flat_size());
  return to_r(profile_intervals(made.criterion(), made.model(), mixture,
                                made.frames(frames, mixture), parameters, rise,
                                made.threads()));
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
                          slack));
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
