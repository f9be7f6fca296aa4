// R's access to the grains of a scan.
#include <algorithm>

#include "convert.h"
#include "metric/grains.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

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
