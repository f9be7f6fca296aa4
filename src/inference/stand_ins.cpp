#include "inference/stand_ins.h"

#include "core/linalg.h"
#include "core/parallel.h"
#include "solve/likelihood.h"

namespace foldmix {
namespace {

// A ratio r enters sums as 2 (r - 1) / (r + 1). That is r - 1 near one, and is
// bounded, so that no few rows can dominate.
Vector bounded_change(const Vector& ratios) {
  return 2 * (ratios.array() - 1) / (ratios.array() + 1);
}

Vector bounded_change_slope(const Vector& ratios) {
  return 4 / (ratios.array() + 1).square();
}

}  // namespace

double FocusedLikelihood::value(const Mixture& mixture) const {
  const Vector ratio = base.others_share + base.own_ratios(mixture);
  return -2 * base.rows.weights.dot(ratio.array().log().matrix()) -
         base.others_score(bounded_change(ratio)).squaredNorm();
}

LocalModel FocusedLikelihood::expand(const Mixture& mixture,
                                     const Matrix& chart) const {
  const Vector own = base.own_ratios(mixture);
  const Vector ratio = base.others_share + own;
  const auto r = ratio.array();
  const auto e = own.array();
  const auto w = base.rows.weights.array();
  // Minus half the value, as a function of each row's ratio, has the slope
  // `pull` and the curvature minus `bend`, apart from the square of `coupling`.
  const Eigen::ArrayXd t_slope = bounded_change_slope(ratio);
  const Eigen::ArrayXd regained =
      base.scores * base.others_score(bounded_change(ratio));
  const Vector pull = w * e * (1 / r + regained * t_slope);
  const Vector bend =
      w * e.square() * (1 / r.square() + 2 * regained * t_slope / (r + 1));

  const Rows rows = base.rows.view();
  RowReader reader(base.family, Side::kDensity);
  const auto derivatives =
      base.family.derivatives(mixture.component(0), Side::kDensity);
  Block column(1);
  Block block(base.family.dim() + base.family.shape_size());
  Matrix slopes(rows.size, block.columns());
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    check_interrupt();
    const Index used = std::min(kBlockRows, rows.size - first);
    const Block& z = reader.read(rows, first, used);
    derivatives->evaluate(z, column.column(0), block);
    slopes.middleRows(first, used) = block.matrix().topRows(used);
    column.matrix().setZero();
    column.matrix().col(0).head(used) = pull.segment(first, used);
    derivatives->add(z, column.column(0));
  }
  const Vector change = w * e * t_slope;
  const Matrix coupling = tall_cross(base.scores, change.asDiagonal() * slopes);
  const Matrix hessian =
      tall_cross(slopes, (bend - pull).asDiagonal() * slopes) -
      derivatives->hessian() - cross(coupling, coupling);
  const Matrix moves = chart.bottomRows(slopes.cols());
  return {-moves.transpose() * (slopes.transpose() * pull),
          cross(moves, product((hessian + hessian.transpose()) / 2, moves))};
}

double SampledChange::value(const Mixture& mixture) const {
  const Vector change =
      bounded_change(sample.others_share + sample.own_ratios(mixture));
  return sample.rows.weights.dot(change.cwiseAbs2()) -
         sample.others_score(change).squaredNorm();
}

// Gauss-Newton.
LocalModel SampledChange::expand(const Mixture& mixture,
                                 const Matrix& chart) const {
  const Vector own = sample.own_ratios(mixture);
  const Vector ratio = sample.others_share + own;
  const Vector roots = sample.rows.weights.cwiseSqrt();
  const Vector stretch =
      roots.cwiseProduct(own).cwiseProduct(bounded_change_slope(ratio));
  const Matrix slopes =
      stretch.asDiagonal() *
      along_chart(row_scores(sample.family, mixture, sample.rows.view(), 1),
                  chart);
  const Matrix coupling =
      tall_cross(roots.asDiagonal() * sample.scores, slopes);
  const Vector change = bounded_change(ratio);
  const Vector left = change - sample.scores * sample.others_score(change);
  return {slopes.transpose() * roots.cwiseProduct(left),
          gram(slopes) - gram(coupling)};
}

}  // namespace foldmix
