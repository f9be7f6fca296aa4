// This file exports to R the search for neighbours and grains in a scan of
// orientations.
#include <algorithm>

#include "convert.h"
#include "metric/grains.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

// Returns the matrix whose entry (i, j) is the position of the key that equals
// keys[i] + offsets[j], or zero if there is none. `order` is order(keys).
// [[Rcpp::export(rng = false)]]
SEXP cpp_places_ahead(SEXP keys, SEXP order, SEXP offsets) {
  const Rcpp::NumericVector key(keys);
  const Rcpp::NumericVector offset(offsets);
  const Rcpp::IntegerVector rows(order);
  Rcpp::IntegerMatrix found(Rf_length(keys), Rf_length(offsets));
  for (int j = 0; j < found.ncol(); ++j) {
    const int* ahead = rows.begin();
    for (const int row : rows) {
      const double wanted = key[row - 1] + offset[j];
      while (ahead + 1 != rows.end() && key[*ahead - 1] < wanted) ++ahead;
      if (key[*ahead - 1] == wanted) found(row - 1, j) = *ahead;
    }
  }
  return found;
}

// Calls find_grains() with phases and neighbours that count from one. A point
// that is in no grain gets NA.
// [[Rcpp::export(rng = false)]]
SEXP cpp_grains(SEXP rows, SEXP phases, SEXP rotations, SEXP ahead,
                double cosine) {
  const Rows quaternions = as_rows(rows, 4);
  const std::vector<Matrix> symmetries = as_matrices(rotations, "rotations");
  for (const Matrix& own : symmetries)
    require_intact(own.rows() == 4, "symmetries");
  const Rcpp::IntegerVector given(phases);
  const Rcpp::IntegerMatrix ends(ahead);
  const Eigen::ArrayXi places =
      Eigen::ArrayXi::Map(given.begin(), given.size()).max(0) - 1;
  const Eigen::ArrayXXi joined =
      Eigen::ArrayXXi::Map(ends.begin(), ends.nrow(), ends.ncol()).max(0) - 1;
  require_intact(places.size() == quaternions.size &&
                     (places < static_cast<int>(symmetries.size())).all(),
                 "phases");
  require_intact(joined.rows() == places.size() &&
                     (joined < static_cast<int>(places.size())).all(),
                 "ahead");
  const std::vector<Index> grains =
      find_grains(quaternions, places, symmetries, joined, cosine);
  Rcpp::IntegerVector numbers(grains.size());
  std::transform(grains.begin(), grains.end(), numbers.begin(), [](Index i) {
    return i < 0 ? NA_INTEGER : static_cast<int>(i + 1);
  });
  return numbers;
}
