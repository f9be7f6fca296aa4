// This file exports the pass over the data to R, with the controls for
// interrupts and kernels.

#include "convert.h"
#include "core/parallel.h"
#include "stack/merge.h"
#include "stack/pilot.h"
#include "stack/robust.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

namespace {

// Holds an R function to call while the core works, or NULL. It is never
// destroyed, as R may be gone by then.
Rcpp::RObject& reporter() {
  static auto* const held = new Rcpp::RObject;
  return *held;
}

}  // namespace

// Installs that function, and returns the previous one.
// [[Rcpp::export(rng = false)]]
SEXP cpp_report_to(SEXP callback) {
  const Rcpp::RObject before = reporter();
  reporter() = callback;
  return before;
}

// Makes check_interrupt() poll R. R signals its own condition, so an interrupt
// stays one and a time limit stays an error. The jump out is made once the core
// has unwound.
// [[Rcpp::export(rng = false)]]
void cpp_watch_interrupts() {
  set_interrupt_poll([] {
    Rcpp::unwindProtect([] {
      R_CheckUserInterrupt();
      return R_NilValue;
    });
    if (!is_null(reporter())) Rcpp::Function{reporter()}();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_kernel_names() { return Rcpp::wrap(kernel_names()); }

// [[Rcpp::export(rng = false)]]
void cpp_use_kernels(const std::string& name) { use_kernels(name); }

// [[Rcpp::export(rng = false)]]
bool cpp_all_finite(SEXP rows, int threads) {
  const Rows view = as_rows(rows);
  // Zero times a value is zero exactly when the value is finite.
  Vector zeros(view.dim());
  parallel_for(
      view.dim(), view.size * view.dim() > 1000000 ? threads : 1, [&](Index j) {
        zeros[j] =
            (0 * Eigen::Map<const Vector>(view.values[j], view.size)).sum();
      });
  return zeros.sum() == 0;
}

// Returns the row numbers that spread_sample() chooses.
// [[Rcpp::export(rng = false)]]
SEXP cpp_spread_positions(SEXP rows, int size) {
  const Rows view = as_rows(rows);
  require_intact(view.size > 0, "x");
  return to_r_positions(spread_sample(view, size));
}

// Returns the spatial_order() of the columns of `points`.
// [[Rcpp::export(rng = false)]]
SEXP cpp_spatial_order(SEXP points) {
  return to_r_positions(spatial_order(as_matrix(points)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_labelled_positions(SEXP rows) {
  return to_r_positions(labelled_sample(as_rows(rows)));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_merge_rows(SEXP rows, double sd, double step, int most) {
  const auto merged = merge_rows(as_rows(rows), {sd, step}, most);
  if (!merged) return R_NilValue;
  return record({{"firsts", to_r_positions(merged->firsts)},
                 {"weights", to_r(merged->weights)},
                 {"values", to_r(merged->values)},
                 {"variances", to_r(merged->variances)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_standardise(SEXP group, SEXP points, SEXP origin, SEXP rounding,
                     bool robust, const std::string& form) {
  const Space space =
      standardise(*as_group(group), as_matrix(points), as_vector(origin),
                  as_vector(rounding), robust, form);
  return record({{"centre", to_r(space.centre)},
                 {"scale", to_r(space.scale)},
                 {"unscale", to_r(space.unscale)}});
}

// [[Rcpp::export(rng = false)]]
double cpp_bulk_radius(SEXP lengths) { return bulk_radius(as_vector(lengths)); }

// [[Rcpp::export(rng = false)]]
SEXP cpp_condition(SEXP features, SEXP pilot) {
  FeatureMap map = as_feature_map(features);
  condition_on(map, as_rows(pilot, map.basis.circuit.dim));
  return record({{"conditioner", to_r(map.conditioner)},
                 {"pilot_mean", to_r(map.pilot_mean)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_features(SEXP features, SEXP rows) {
  const FeatureMap map = as_feature_map(features);
  return to_r(feature_matrix(map, as_rows(rows, map.basis.circuit.dim)));
}

// Summarises the rows' features. With a positive `sample`, the covariance is
// from that many of the rows.
// [[Rcpp::export(rng = false)]]
SEXP cpp_summarise(SEXP features, SEXP rows, bool diagonal, int threads,
                   int sample = 0) {
  const FeatureMap map = as_feature_map(features);
  const Rows view = as_rows(rows, map.basis.circuit.dim);
  return to_r(sample > 0 ? summarise_quickly(map, view, sample, threads)
                         : summarise(map, view, diagonal, threads));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_merge(SEXP a, SEXP b) {
  const Index size = Fields(a).vector("mean").size();
  const Summary first = as_summary(a, size);
  const Summary second = as_summary(b, size);
  require_intact(first.diagonal() == second.diagonal(), "summary");
  return to_r(merge(first, second));
}

// Gives a summary the long-run covariance. A `bandwidth` of zero is chosen
// automatically.
// [[Rcpp::export(rng = false)]]
SEXP cpp_long_run(SEXP features, SEXP rows, SEXP summary, double bandwidth) {
  const FeatureMap map = as_feature_map(features);
  const Rows view = as_rows(rows, map.basis.circuit.dim);
  Summary made = as_summary(summary, map.size());
  const Index used = bandwidth > 0 ? static_cast<Index>(bandwidth)
                                   : automatic_bandwidth(map, view, made);
  made.covariance = long_run_covariance(map, view, made.mean, used);
  return record({{"summary", to_r(made)}, {"bandwidth", to_r(used)}});
}

// Uses the median of means when `blocks` is positive, and otherwise Catoni's
// estimator.
// [[Rcpp::export(rng = false)]]
SEXP cpp_robust_summary(SEXP features, SEXP rows, SEXP pilot, int blocks,
                        double delta, int seed) {
  const FeatureMap map = as_feature_map(features);
  require_intact(map.conditioner.size() > 0, "conditioner");
  const Rows view = as_rows(rows, map.basis.circuit.dim);
  const Rows sample = as_rows(pilot, view.dim());
  return to_r(blocks > 0
                  ? median_of_means_summary(map, view, sample, blocks, seed)
                  : catoni_summary(map, view, sample, delta));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_catoni_mean(SEXP x, SEXP scale, double delta) {
  const Matrix table = as_matrix(x);
  const Vector rates =
      catoni_rate(real(table.rows()), delta) * as_vector(scale).cwiseInverse();
  const RowSource whole = [&](const SliceVisitor& visit) {
    visit(table, Vector::Ones(table.rows()));
  };
  return to_r(catoni_mean(whole, Vector::Zero(table.cols()), rates));
}

// [[Rcpp::export(rng = false)]]
double cpp_median_inflation(int blocks) { return median_inflation(blocks); }
