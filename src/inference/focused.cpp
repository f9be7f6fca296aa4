#include "inference/focused.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/parallel.h"

namespace foldmix {

double FocusedLikelihood::value(const Mixture& mixture) const {
  const Vector ratio = base_.others_share + base_.own_ratios(family_, mixture);
  return -2 * base_.rows.weights.dot(ratio.array().log().matrix()) -
         base_.others_score(ratio).squaredNorm();
}

LocalModel FocusedLikelihood::expand(const Model& /*model*/,
                                     const Mixture& mixture,
                                     const Matrix& chart) const {
  const Vector own = base_.own_ratios(family_, mixture);
  const Vector ratio = base_.others_share + own;
  const auto r = ratio.array();
  const auto e = own.array();
  const auto w = base_.rows.weights.array();
  // Minus half the value, as a function of each row's ratio, has the slope
  // `pull` and the curvature minus `bend`, apart from the square of `coupling`.
  const Eigen::ArrayXd t_slope = bounded_change_slope(ratio);
  const Eigen::ArrayXd regained = base_.scores * base_.others_score(ratio);
  const Vector pull = w * e * (1 / r + regained * t_slope);
  const Vector bend =
      w * e.square() * (1 / r.square() + 2 * regained * t_slope / (r + 1));

  const Rows rows = base_.rows.view();
  RowReader reader(family_, Side::kDensity);
  const auto derivatives =
      family_.derivatives(mixture.component(0), Side::kDensity);
  Block column(1);
  Block block(family_.dim() + family_.shape_size());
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
  const Matrix coupling =
      tall_cross(base_.scores, change.asDiagonal() * slopes);
  const Matrix hessian =
      tall_cross(slopes, (bend - pull).asDiagonal() * slopes) -
      derivatives->hessian() - cross(coupling, coupling);
  const Matrix moves = chart.bottomRows(slopes.cols());
  return {-moves.transpose() * (slopes.transpose() * pull),
          cross(moves, product((hessian + hessian.transpose()) / 2, moves))};
}

}  // namespace foldmix
