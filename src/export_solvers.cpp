// This file exports the solvers and the search for optima to R.
#include "core/parallel.h"
#include "core/thresholds.h"
#include "problem.h"
#include "solve/climb.h"
#include "solve/degenerate.h"
#include "solve/em.h"
#include "solve/frank_wolfe.h"
#include "solve/gmm.h"
#include "solve/moves.h"
#include "solve/simplex.h"
#include "solve/variants.h"
#include "stack/pilot.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

namespace {

Solver solver_named(const std::string& name, const Problem& problem) {
  return [name, &problem](const Criterion& criterion, const Mixture& start) {
    if (name == "one_step")
      return single_step(criterion, problem.model(), start);
    const auto solve = name == "alternating" ? alternate : trust_region;
    return solve(criterion, problem.model(), start, problem.options());
  };
}

Weighting as_weighting(const Fields& fields) {
  const std::string name = fields.text("name");
  Weighting weighting{Weighting::Kind::kSample, fields.matrix("selector"),
                      fields.number("ridge"), fields.number("inflation")};
  if (name == "pooled") weighting.kind = Weighting::Kind::kPooled;
  if (name == "model") weighting.kind = Weighting::Kind::kModel;
  if (name == "identity") weighting.kind = Weighting::Kind::kIdentity;
  return weighting;
}

Search as_search(const Problem& problem, SEXP settings) {
  const Fields fields(settings);
  const Index terms = problem.family().predictor.terms();
  const auto as_blocks = [&](SEXP item) {
    const Fields own(item, "blocks");
    RowBlocks blocks{own.matrix("map"), own.matrix("levels")};
    require_intact(
        has_size(blocks.map, terms, terms) &&
            (blocks.levels.size() == 0 || blocks.levels.rows() == terms),
        "blocks");
    return blocks;
  };
  return {problem.model(), as_indices(fields.get("pins")),
          as_list(fields.get("blocks"), "blocks", as_blocks),
          static_cast<std::uint64_t>(fields.whole("seed")), problem.threads()};
}

AtomSearch as_atom_search(Problem& made, SEXP seeds) {
  return {made.family(), made.moments(), made.whitener(), made.mixture(seeds)};
}

Rcpp::RObject optima_to_r(const Optima& optima) {
  return record({{"found", to_r(optima.found)},
                 {"passed", to_r(optima.passed)},
                 {"tried", to_r(optima.tried)},
                 {"reached", to_r(optima.reached)},
                 {"clear", to_r(optima.clear)}});
}

// Calls solve(start, its position) for each of the `starts`, on several
// threads.
template <typename Solve>
Rcpp::RObject solve_each(const Problem& made, SEXP starts, const Solve& solve) {
  const std::vector<Mixture> mixtures = made.mixtures(starts);
  std::vector<Solution> solutions(mixtures.size());
  parallel_for(count_of(mixtures), made.threads(),
               [&](Index s) { solutions[s] = solve(mixtures[s], s); });
  return to_r(solutions);
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_optima(SEXP problem, SEXP settings, SEXP pilot, int k, bool background,
                int tries) {
  const Problem made(problem);
  return optima_to_r(
      as_search(made, settings).optima(made.rows(pilot), k, background, tries));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_clusters(SEXP problem, SEXP state, SEXP rows) {
  const Problem made(problem);
  return to_r(
      clusters_of(made.family(), made.mixture(state),
                  even_sample(made.rows(rows), kLeastSearchRows).view()));
}

// `lent` is a list of results of cpp_clusters().
// [[Rcpp::export(rng = false)]]
SEXP cpp_borrow(SEXP problem, SEXP settings, SEXP pilot, int k, bool background,
                SEXP lent, bool moves) {
  const Problem made(problem);
  const std::vector<Clusters> all = as_list(lent, "lent", [&](SEXP one) {
    Clusters clusters = as_matrices(one, "lent");
    for (const Matrix& cluster : clusters)
      require_intact(cluster.rows() == made.family().sketch.group().dim(),
                     "lent");
    return clusters;
  });
  return optima_to_r(as_search(made, settings)
                         .borrow(made.rows(pilot), k, background, all, moves));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_improve(SEXP problem, SEXP settings, SEXP states, int size) {
  const Problem made(problem);
  return optima_to_r(
      as_search(made, settings)
          .improve(made.own_rows(), made.mixtures(states), size));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_fit_gmm(SEXP problem, SEXP guide, SEXP starts, SEXP weighting,
                 const std::string& solver) {
  Problem made(problem);
  Weighting weights = as_weighting(Fields(weighting));
  if (solver == "one_step") weights.renewals = 0;
  const GmmFit fit = fit_gmm(made.moments(), made.summary(), weights,
                             made.mixture(guide), made.mixtures(starts),
                             solver_named(solver, made), made.threads());
  return record({{"solution", to_r(fit.solution)},
                 {"whitener", to_r(fit.whitener.matrix)},
                 {"model_weighted", to_r(fit.model_weighted)}});
}

// Minimises the problem's criterion from each start.
// [[Rcpp::export(rng = false)]]
SEXP cpp_minimise(SEXP problem, SEXP starts) {
  Problem made(problem);
  const Criterion& criterion = made.criterion();
  return solve_each(made, starts, [&](const Mixture& start, Index /*s*/) {
    return minimise(criterion, made.model(), start, made.options());
  });
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_climb(SEXP problem, SEXP starts, SEXP pins, int em_rounds,
               double margin) {
  Problem made(problem);
  const Summit top = Climber{made.criterion(), made.model(), made.fewest_rows(),
                             as_indices(pins), em_rounds,    made.options(),
                             made.threads()}
                         .best(made.mixtures(starts), margin);
  return record(
      {{"solution", to_r(top.solution)}, {"strata", to_r(top.strata)}});
}

// Minimises the GMM criterion once for each column of `means`, which replaces
// the stack's mean, from the start in the same position.
// [[Rcpp::export(rng = false)]]
SEXP cpp_refit_means(SEXP problem, SEXP starts, SEXP means) {
  Problem made(problem);
  const Matrix targets = as_matrix(means);
  const MomentCriterion criterion = made.moment_criterion();
  require_intact(targets.rows() == made.map().size() &&
                     targets.cols() == Rf_length(starts),
                 "means");
  return solve_each(made, starts, [&](const Mixture& start, Index s) {
    return trust_region(criterion.about(targets.col(s)), made.model(), start,
                        made.options());
  });
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_minibatch(SEXP problem, SEXP start, SEXP rows, int batch_size,
                   int seed) {
  Problem made(problem);
  return to_r(minibatch_descent(made.moments(), made.whitener(), made.map(),
                                made.rows(rows), made.model(),
                                made.mixture(start), batch_size, seed));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_em(SEXP problem, SEXP state, SEXP rows, int iterations,
            double tolerance) {
  const Problem made(problem);
  return to_r(accelerated_em(made.model(), made.mixture(state), made.rows(rows),
                             {iterations, tolerance}, made.threads()));
}

// [[Rcpp::export(rng = false)]]
bool cpp_degenerate(SEXP problem, SEXP state) {
  Problem made(problem);
  const Mixture mixture = made.mixture(state);
  return made.has_rows() ? degenerate(made.model(), mixture, made.fewest_rows())
                         : degenerate(made.model(), mixture, made.count());
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_simplex_weights(SEXP atoms, SEXP target) {
  return to_r(simplex_weights(as_matrix(atoms), as_vector(target)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_caratheodory(SEXP atoms, SEXP weights) {
  return to_r(caratheodory(as_matrix(atoms), as_vector(weights)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_frank_wolfe(SEXP problem, SEXP seeds, bool corrective,
                     SEXP background) {
  Problem made(problem);
  const AtomSearch search = as_atom_search(made, seeds);
  const ConvexFit fit =
      frank_wolfe(search, made.whitener() * made.summary().mean, made.count(),
                  corrective, as_vector(background), made.options());
  return record({{"state", to_r(fit.mixture)},
                 {"values", to_r(fit.values)},
                 {"gaps", to_r(fit.gaps)}});
}

// Returns the component whose whitened moments have the largest inner product
// with `direction`, as far as local searches from the `seeds` can find.
// [[Rcpp::export(rng = false)]]
SEXP cpp_best_atom(SEXP problem, SEXP seeds, SEXP direction) {
  Problem made(problem);
  const AtomSearch search = as_atom_search(made, seeds);
  return to_r(alone(search.best(as_vector(direction), {})));
}

// Counts the levels of factors whose rows fit about as well with their mean on
// another side of a mirror.
// [[Rcpp::export(rng = false)]]
int cpp_two_sided_levels(SEXP problem, SEXP settings, SEXP state) {
  const Problem made(problem);
  return static_cast<int>(two_sided_levels(
      as_search(made, settings), made.own_rows(), made.mixture(state)));
}
