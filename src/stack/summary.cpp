// This file summarises runs of rows in parallel, and merges their summaries in
// order.
#include "stack/summary.h"

#include <cmath>

#include "core/parallel.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

Matrix spread_of(const Vector& difference, bool diagonal) {
  if (diagonal) return difference.cwiseAbs2();
  return difference * difference.transpose();
}

// Calls visit(first row, count, weights) on each block of the rows. The
// weights are null if all are one.
template <typename Visit>
void each_block(const Rows& rows, const Visit& visit) {
  Block weights(1);
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    if (first % (16 * kBlockRows) == 0) check_interrupt();
    const Index used = std::min(kBlockRows, rows.size - first);
    const bool plain = rows.weights == nullptr && used == kBlockRows;
    if (!plain) weights.read_weights(rows, first, used);
    visit(first, used, plain ? nullptr : weights.column(0));
  }
}

Summary summarise_run(const FeatureMap& map, const Rows& rows, bool diagonal) {
  const double total = rows.total_weight();
  if (total == 0) return {};
  FeatureEvaluator evaluator(map);
  ColumnSums sums(map.size());
  ColumnSums squares(map.size());
  WeightedSquares products(diagonal ? 0 : map.size());
  each_block(rows, [&](Index first, Index used, const double* weights) {
    const Block& features = evaluator.centred(rows, first, used);
    sums.add_products(features.column(0), nullptr, weights);
    if (diagonal) {
      squares.add_products(features.column(0), features.column(0), weights);
    } else {
      products.add(features, weights);
    }
  });
  const Vector mean = sums.total() / total;
  const Matrix second = diagonal ? Matrix(squares.total()) : products.total();
  return {total, mean, second / total - spread_of(mean, diagonal)};
}

Vector raw_sums(const FeatureMap& map, const Rows& rows) {
  FeatureEvaluator evaluator(map);
  ColumnSums sums(map.size());
  each_block(rows, [&](Index first, Index used, const double* weights) {
    sums.add_products(evaluator.raw(rows, first, used).column(0), nullptr,
                      weights);
  });
  return sums.total();
}

void require_finite(bool finite) {
  require(finite,
          "The moments of `x` overflow. Lower `degree`, or use robust = "
          "\"taper\" if `x` has outliers.");
}

}  // namespace

Summary merge(const Summary& a, const Summary& b) {
  if (a.count == 0) return b;
  if (b.count == 0) return a;
  const double share = b.count / (a.count + b.count);
  const Vector difference = b.mean - a.mean;
  return {a.count + b.count, a.mean + share * difference,
          (1 - share) * a.covariance + share * b.covariance +
              share * (1 - share) * spread_of(difference, a.diagonal())};
}

Summary summarise(const FeatureMap& map, const Rows& rows, bool diagonal,
                  int threads) {
  // Unmerged summaries of runs may take about 16 MB between them.
  const Index entries = map.size() * (diagonal ? 2 : map.size() + 1);
  const Index held =
      std::clamp<Index>(2000000 / entries, threads, 1024 + threads);
  Summary summary;
  reduce_rows(
      rows.size, run_length(map.windows.row_cost() / 8), threads, held,
      [&](Index first, Index count) {
        return summarise_run(map, rows.slice(first, count), diagonal);
      },
      [&](const Summary& run) { summary = merge(summary, run); });
  require(summary.count > 0, "`x` has no rows with a positive weight.");
  require_finite(summary.covariance.allFinite());
  if (map.conditioner.size() > 0) summary.mean += map.pilot_mean;
  return summary;
}

Summary summarise_quickly(const FeatureMap& map, const Rows& rows, Index sample,
                          int threads) {
  const RowCopy some = even_sample(rows, sample);
  Summary summary = summarise(map, view_rows(some.values), false, threads);
  Vector sums = Vector::Zero(map.size());
  reduce_rows(
      rows.size, run_length(map.windows.row_cost() / 8), threads, 1024,
      [&](Index first, Index count) {
        return raw_sums(map, rows.slice(first, count));
      },
      [&](const Vector& run) { sums += run; });
  summary.count = rows.total_weight();
  summary.mean = map.condition(sums / summary.count);
  require_finite(std::isfinite(summary.mean.squaredNorm()));
  return summary;
}

}  // namespace foldmix
