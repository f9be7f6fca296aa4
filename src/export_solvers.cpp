// R's access to the solvers.
#include "core/parallel.h"
#include "problem.h"
#include "solve/em.h"
#include "solve/frank_wolfe.h"
#include "solve/gmm.h"
#include "solve/simplex.h"
#include "solve/starts.h"
#include "solve/variants.h"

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

Search search_of(const Problem& problem, SEXP pins, int seed) {
  return {problem.model(), as_indices(pins), static_cast<std::uint64_t>(seed),
          problem.threads()};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_optima(SEXP problem, SEXP pilot, int k, bool background, int tries,
                SEXP pins, int seed) {
  const Problem made(problem);
  return to_r(search_of(made, pins, seed)
                  .optima(made.rows(pilot), k, background, tries));
}

// NULL when no move gains.
// [[Rcpp::export(rng = false)]]
SEXP cpp_rearrange(SEXP problem, SEXP state, SEXP rows, int size, SEXP pins,
                   int seed) {
  const Problem made(problem);
  const std::optional<Mixture> better =
      search_of(made, pins, seed)
          .rearrange(made.rows(rows), made.mixture(state), size);
  if (!better) return R_NilValue;
  return to_r(*better);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_fit_gmm(SEXP problem, SEXP guide, SEXP starts, SEXP weighting,
                 const std::string& solver) {
  Problem made(problem);
  const GmmFit fit =
      fit_gmm(made.moments(), made.summary(), as_weighting(Fields(weighting)),
              made.mixture(guide), made.mixtures(starts),
              solver_named(solver, made), made.threads());
  return record({{"solution", to_r(fit.solution)},
                 {"whitener", to_r(fit.whitener.matrix)},
                 {"model_weighted", Rcpp::wrap(fit.model_weighted)}});
}

// Minimises the problem's criterion from each start.
// [[Rcpp::export(rng = false)]]
SEXP cpp_minimise(SEXP problem, SEXP starts) {
  Problem made(problem);
  const std::vector<Mixture> mixtures = made.mixtures(starts);
  const Criterion& criterion = made.criterion();
  std::vector<Solution> solutions(mixtures.size());
  parallel_for(count_of(mixtures), made.threads(), [&](Index s) {
    solutions[s] =
        trust_region(criterion, made.model(), mixtures[s], made.options());
  });
  return to_r(solutions);
}

// Minimises the GMM criterion from start s for the stack mean in column s.
// [[Rcpp::export(rng = false)]]
SEXP cpp_refit_means(SEXP problem, SEXP starts, SEXP means) {
  Problem made(problem);
  const std::vector<Mixture> mixtures = made.mixtures(starts);
  const Matrix targets = as_matrix(means);
  const StackMoments& moments = made.moments();
  const Whitener& whitener = made.whitener();
  const double count = made.count();
  require_intact(targets.rows() == made.map().size() &&
                 targets.cols() == count_of(mixtures));
  std::vector<Solution> solutions(mixtures.size());
  parallel_for(count_of(mixtures), made.threads(), [&](Index s) {
    solutions[s] =
        trust_region(MomentCriterion(moments, whitener, targets.col(s), count),
                     made.model(), mixtures[s], made.options());
    solutions[s].trace.clear();
  });
  return to_r(solutions);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_minibatch(SEXP problem, SEXP start, SEXP rows, int batch_size,
                   int seed) {
  Problem made(problem);
  return to_r(minibatch_descent(made.moments(), made.whitener(), made.map(),
                                made.rows(rows), made.model(),
                                made.mixture(start), batch_size, seed));
}

// EM from each start; `degenerate` marks the results that mean nothing.
// [[Rcpp::export(rng = false)]]
SEXP cpp_em(SEXP problem, SEXP starts, SEXP rows, int iterations,
            double tolerance) {
  const Problem made(problem);
  const std::vector<Mixture> mixtures = made.mixtures(starts);
  const Rows view = made.rows(rows);
  std::vector<Solution> solutions(mixtures.size());
  Vector failed(count_of(mixtures));
  parallel_for(count_of(mixtures), made.threads(), [&](Index s) {
    solutions[s] = accelerated_em(made.model(), mixtures[s], view,
                                  {iterations, tolerance}, made.threads());
    failed[s] =
        degenerate(made.model(), solutions[s].mixture, view.total_weight()) ? 1
                                                                            : 0;
  });
  return record({{"solutions", to_r(solutions)}, {"degenerate", to_r(failed)}});
}

// [[Rcpp::export(rng = false)]]
bool cpp_degenerate(SEXP problem, SEXP state) {
  Problem made(problem);
  return degenerate(made.model(), made.mixture(state), made.count());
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
  const Mixture cloud = made.mixture(seeds);
  const AtomSearch search(made.family(), made.moments(), made.whitener(),
                          cloud);
  const ConvexFit fit = frank_wolfe(
      search, made.whitener() * made.summary().mean, made.count(),
      cloud.component(0), corrective, as_vector(background), made.options());
  return record({{"state", to_r(fit.mixture)},
                 {"values", to_r(fit.values)},
                 {"gaps", to_r(fit.gaps)}});
}

// The atom furthest along `direction`, in whitened coordinates.
// [[Rcpp::export(rng = false)]]
SEXP cpp_best_atom(SEXP problem, SEXP seeds, SEXP direction) {
  Problem made(problem);
  const AtomSearch search(made.family(), made.moments(), made.whitener(),
                          made.mixture(seeds));
  return to_r(alone(search.best(as_vector(direction), {})));
}
