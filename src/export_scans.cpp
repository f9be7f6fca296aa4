// R's access to the neighbours and grains of a scan.
#include <algorithm>

#include "convert.h"
#include "metric/grains.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

// [[Rcpp::export(rng = false)]]
SEXP cpp_pairs_at(SEXP keys, SEXP offsets) {
  const auto pairs = pairs_at(as_vector(keys), as_vector(offsets));
  if (!pairs) return R_NilValue;
  Rcpp::IntegerMatrix found(static_cast<int>(pairs->size()), 2);
  for (int i = 0; i < found.nrow(); ++i) {
    for (int side = 0; side < 2; ++side)
      found(i, side) = static_cast<int>((*pairs)[i][side] + 1);
  }
  return found;
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_grains(SEXP rows, SEXP phases, SEXP rotations, SEXP pairs,
                double cosine) {
  const Rows quaternions = as_rows(rows, 4);
  const std::vector<Matrix> symmetries = as_matrices(rotations, "rotations");
  for (const Matrix& own : symmetries)
    require_intact(own.rows() == 4, "symmetries");
  std::vector<Index> places;
  for (const int phase : Rcpp::IntegerVector(phases)) {
    require_intact(phase <= count_of(symmetries), "phases");
    places.push_back(std::max(phase, 0) - 1);
  }
  const Rcpp::IntegerMatrix ends(pairs);
  require_intact(count_of(places) == quaternions.size && ends.ncol() == 2,
                 "pairs");
  for (const int row : ends)
    require_intact(row > 0 && row <= quaternions.size, "pairs");
  std::vector<Pair> joined(ends.nrow());
  for (int i = 0; i < ends.nrow(); ++i)
    joined[i] = {ends(i, 0) - 1, ends(i, 1) - 1};
  const std::vector<Index> grains =
      find_grains(quaternions, places, symmetries, joined, cosine);
  Rcpp::IntegerVector numbers(grains.size());
  std::transform(grains.begin(), grains.end(), numbers.begin(), [](Index i) {
    return i < 0 ? NA_INTEGER : static_cast<int>(i + 1);
  });
  return numbers;
}
