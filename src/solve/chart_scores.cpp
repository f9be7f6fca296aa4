// Derivatives of the likelihood along a chart alone, as a wide fit needs them.
#include <cmath>

#include "solve/likelihood.h"

namespace foldmix {
namespace {

// A wide fit's chart has few columns, along which derivatives are differences
// over this step. It goes forwards only, since a chart may start at a bound.
constexpr double kChartStep = 1e-4;

Mixture stepped(const Mixture& mixture, const Vector& direction) {
  return mixture.with_flat(mixture.flat() + kChartStep * direction);
}

}  // namespace

Matrix chart_scores(const Family& family, const Mixture& mixture,
                    const Rows& rows, const Matrix& chart, int threads) {
  if (!family.wide())
    return along_chart(row_scores(family, mixture, rows, threads), chart);
  const Vector here = row_log_densities(family, mixture, rows, threads);
  Matrix scores(rows.size, chart.cols());
  for (Index c = 0; c < chart.cols(); ++c)
    scores.col(c) = row_log_densities(family, stepped(mixture, chart.col(c)),
                                      rows, threads) -
                    here;
  return scores / kChartStep;
}

Curvature LikelihoodCriterion::differenced(const Mixture& mixture,
                                           const Matrix& chart) const {
  const Vector here = slope(mixture, chart);
  Matrix half(chart.cols(), chart.cols());
  for (Index c = 0; c < chart.cols(); ++c)
    half.col(c) = (slope(stepped(mixture, chart.col(c)), chart) - here) /
                  (2 * kChartStep);
  Matrix scores = chart_scores(family_, mixture, rows_, chart, threads_);
  for (Index row = 0; row < rows_.size; ++row)
    scores.row(row) *= std::sqrt(rows_.weight(row));
  return {half + half.transpose(), gram(scores), -here};
}

}  // namespace foldmix
