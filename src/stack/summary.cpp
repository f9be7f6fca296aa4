#include "stack/summary.h"

#include <cmath>
#include <optional>

#include "core/parallel.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

Matrix spread_of(const Vector& difference, bool diagonal) {
  if (diagonal) return difference.cwiseAbs2();
  return difference * difference.transpose();
}

Summary summarise_run(const FeatureMap& map, const Rows& rows, Index first,
                      Index count, bool diagonal) {
  FeatureEvaluator evaluator(map);
  Block roots(1);
  ColumnSums sums(map.size(), false);
  ColumnSums squares(map.size(), diagonal);
  std::optional<CrossSums> products;
  double total = 0;
  for (const Index end = first + count; first < end; first += kBlockRows) {
    if (first % (16 * kBlockRows) == 0) check_interrupt();
    const Index used = std::min(kBlockRows, end - first);
    Block& features = evaluator.centred(rows, first, used);
    const bool plain = rows.weights == nullptr && used == kBlockRows;
    if (!plain) roots.read_weights(rows, first, used);
    total += plain ? kBlockRows : roots.array(0).sum();
    if (!plain) {
      roots.array(0) = roots.array(0).sqrt();
      features.scale(roots.column(0));
    }
    if (diagonal) {
      squares.add(features);
    } else {
      if (!products) products.emplace(features, features, true);
      products->add(features, features);
    }
    // Squares took the root of each weight twice; sums need it once more.
    if (!plain) features.scale(roots.column(0));
    sums.add(features);
  }
  if (total == 0) return {};
  const Vector mean = sums.total() / total;
  const Matrix second =
      products ? products->total() : Matrix(squares.squares());
  return {total, mean, second / total - spread_of(mean, diagonal)};
}

Vector raw_sums(const FeatureMap& map, const Rows& rows) {
  FeatureEvaluator evaluator(map);
  Block weights(1);
  ColumnSums sums(map.size(), false);
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    if (first % (16 * kBlockRows) == 0) check_interrupt();
    const Index used = std::min(kBlockRows, rows.size - first);
    Block& features = evaluator.raw(rows, first, used);
    if (rows.weights != nullptr || used < kBlockRows) {
      weights.read_weights(rows, first, used);
      features.scale(weights.column(0));
    }
    sums.add(features);
  }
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
        return summarise_run(map, rows, first, count, diagonal);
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
