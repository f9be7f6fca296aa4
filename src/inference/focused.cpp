#include "inference/focused.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/likelihood.h"

namespace foldmix {
namespace {

// Scores are made this many rows at a time, which bounds their memory.
constexpr Index kSliceRows = 16384;

// Together, the rows left out have a share of less than kFarRows of one row.
std::vector<Index> near_rows(const Family& family, const Mixture& mixture,
                             Index j, const Rows& rows, int threads) {
  const double least = std::log(kFarRows / rows.total_weight());
  std::vector<Index> near;
  each_slice(rows, kSliceRows, [&](const Rows& slice, Index first) {
    const Matrix joint = log_joint(family, mixture, slice, threads);
    const Vector shares = joint.col(j) - log_row_sums(joint);
    for (Index i = 0; i < slice.size; ++i) {
      if (shares[i] > least) near.push_back(first + i);
    }
  });
  return near;
}

// The free directions of all but component j, with unit information.
Matrix other_directions(const Model& model, const Mixture& mixture, Index j,
                        const Matrix& squares) {
  Matrix directions = chart(model, mixture);
  directions.middleRows(mixture.location_at(j), mixture.locations.rows())
      .setZero();
  directions.middleRows(mixture.shape_at(j), mixture.shapes.rows()).setZero();
  const Matrix information = in_chart(squares, directions);
  // A mean on a mirror has no score across it.
  const double least = 1e-12 * information.diagonal().maxCoeff();
  return product(directions, matrix_function(information, [&](double v) {
                   return v > least ? 1 / std::sqrt(v) : 0;
                 }));
}

}  // namespace

Matrix score_squares(const Family& family, const Mixture& mixture,
                     const Rows& rows, int threads) {
  Matrix squares = Matrix::Zero(mixture.flat_size(), mixture.flat_size());
  each_slice(rows, kSliceRows, [&](const Rows& slice, Index /*first*/) {
    Matrix scores = row_scores(family, mixture, slice, threads);
    for (Index i = 0; slice.weights != nullptr && i < slice.size; ++i)
      scores.row(i) *= std::sqrt(slice.weights[i]);
    squares += gram(scores);
  });
  return squares;
}

FocusedLikelihood::FocusedLikelihood(const Model& model,
                                     const Mixture& estimate,
                                     const Focus& focus, const Rows& rows,
                                     int threads)
    : family_(model.family),
      rows_(rows, near_rows(family_, estimate, focus.component, rows, threads)),
      others_share_(rows_.weights.size()),
      log_offsets_(rows_.weights.size()) {
  const Index j = focus.component;
  const Matrix directions = other_directions(model, estimate, j, focus.squares);
  scores_.resize(rows_.weights.size(), directions.cols());
  each_slice(rows_.view(), kSliceRows, [&](const Rows& slice, Index first) {
    Matrix joint = log_joint(family_, estimate, slice, threads);
    const Vector total = log_row_sums(joint);
    joint.col(j).setConstant(-kInfinity);
    others_share_.segment(first, slice.size) =
        (joint.colwise() - total).array().exp().rowwise().sum();
    log_offsets_.segment(first, slice.size) =
        std::log(estimate.weights[j]) - total.array();
    scores_.middleRows(first, slice.size) =
        tall_product(row_scores(family_, estimate, slice, threads), directions);
  });
  // A direction can regain at most the part of its information that lies in
  // the component's rows.
  const Vector own = rows_.weights.array() * (1 - others_share_.array()).max(0);
  const Spectrum overlap =
      symmetric_eigen(gram(own.cwiseSqrt().asDiagonal() * scores_));
  const Index kept =
      std::max<Index>(1, (overlap.values.array() > kLeastOverlap).count());
  scores_ = tall_product(scores_, overlap.vectors.rightCols(kept));
}

std::pair<Vector, Vector> FocusedLikelihood::ratios(
    const Component& component) const {
  const Vector logs = log_joint(family_, alone(component), rows_.view(), 1);
  const Vector own = (logs + log_offsets_).array().min(200).max(-200).exp();
  return {others_share_ + own, own};
}

// A ratio r enters as t = 2 (r - 1) / (r + 1). That is r - 1 near one, and is
// bounded, so that the others cannot seem to make up for a distant component.
Vector FocusedLikelihood::others_score(const Vector& ratios) const {
  const Vector t = 2 * (ratios.array() - 1) / (ratios.array() + 1);
  return scores_.transpose() * rows_.weights.cwiseProduct(t);
}

double FocusedLikelihood::value(const Mixture& mixture) const {
  const Vector ratio = ratios(mixture.component(0)).first;
  return -2 * rows_.weights.dot(ratio.array().log().matrix()) -
         others_score(ratio).squaredNorm();
}

LocalModel FocusedLikelihood::expand(const Model& /*model*/,
                                     const Mixture& mixture,
                                     const Matrix& chart) const {
  const auto [ratio, own] = ratios(mixture.component(0));
  const auto r = ratio.array();
  const auto e = own.array();
  const auto w = rows_.weights.array();
  // Minus half the value, as a function of each row's ratio, has the slope
  // `pull` and the curvature minus `bend`, apart from the square of `coupling`.
  const Eigen::ArrayXd t_slope = 4 / (r + 1).square();
  const Eigen::ArrayXd regained = scores_ * others_score(ratio);
  const Vector pull = w * e * (1 / r + regained * t_slope);
  const Vector bend =
      w * e.square() * (1 / r.square() + 2 * regained * t_slope / (r + 1));

  const Rows rows = rows_.view();
  const auto reader = family_.reader();
  const auto derivatives = family_.derivatives(mixture.component(0));
  Block z(reader->columns());
  Block column(1);
  Block block(family_.dim() + family_.shape_size());
  Matrix slopes(rows.size, block.columns());
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    check_interrupt();
    const Index used = std::min(kBlockRows, rows.size - first);
    reader->read(rows, first, used, z);
    derivatives->evaluate(z, column.column(0), block);
    slopes.middleRows(first, used) = block.matrix().topRows(used);
    column.matrix().setZero();
    column.matrix().col(0).head(used) = pull.segment(first, used);
    derivatives->add(z, column.column(0));
  }
  const Vector change = w * e * t_slope;
  const Matrix coupling = tall_cross(scores_, change.asDiagonal() * slopes);
  const Matrix hessian =
      tall_cross(slopes, (bend - pull).asDiagonal() * slopes) -
      derivatives->hessian() - cross(coupling, coupling);
  const Matrix moves = chart.bottomRows(slopes.cols());
  return {-moves.transpose() * (slopes.transpose() * pull),
          cross(moves, product((hessian + hessian.transpose()) / 2, moves))};
}

}  // namespace foldmix
