#include "inference/baseline.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/thresholds.h"
#include "solve/likelihood.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

// Scores are made this many rows at a time, which bounds their memory.
constexpr Index kSliceRows = 16384;

// Together, the rows left out have a share of less than kNoLoss of one row.
std::vector<Index> near_rows(const Family& family, const Mixture& mixture,
                             Index j, const Rows& rows, int threads) {
  const double least = std::log(kNoLoss / rows.total_weight());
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

Vector Baseline::own_ratios(const Mixture& varies) const {
  const Matrix joint = log_joint(family, varies, rows.view(), 1);
  const Vector logs = joint.cols() == 1 ? Vector(joint) : log_row_sums(joint);
  return (logs + log_offsets).array().min(200).max(-200).exp();
}

Baseline Baseline::thinned(Index size) const {
  const std::vector<Index> chosen = spread_sample(rows.view(), size);
  return {family, standing_for(rows.view(), chosen),
          rows_at(others_share, chosen), rows_at(log_offsets, chosen),
          rows_at(scores, chosen)};
}

Baseline whole_baseline(const Family& family, const Mixture& estimate,
                        RowCopy rows) {
  const Vector logs = log_row_sums(log_joint(family, estimate, rows.view(), 1));
  return {family, std::move(rows), Vector::Zero(logs.size()), -logs,
          Matrix(logs.size(), 0)};
}

Baseline focused_baseline(const Model& model, const Mixture& estimate, Index j,
                          const Matrix& squares, const Rows& rows,
                          int threads) {
  const Family& family = model.family;
  const std::vector<Index> near = near_rows(family, estimate, j, rows, threads);
  const Index count = count_of(near);
  const Matrix directions = other_directions(model, estimate, j, squares);
  Baseline base{family,
                {rows, near},
                Vector(count),
                Vector(count),
                Matrix(count, directions.cols())};
  each_slice(base.rows.view(), kSliceRows, [&](const Rows& slice, Index first) {
    Matrix joint = log_joint(family, estimate, slice, threads);
    const Vector total = log_row_sums(joint);
    joint.col(j).setConstant(-kInfinity);
    base.others_share.segment(first, slice.size) =
        (joint.colwise() - total).array().exp().rowwise().sum();
    base.log_offsets.segment(first, slice.size) =
        std::log(estimate.weights[j]) - total.array();
    base.scores.middleRows(first, slice.size) =
        tall_product(row_scores(family, estimate, slice, threads), directions);
  });
  // A direction can regain at most the part of its information that lies in
  // the component's rows.
  const Vector own =
      base.rows.weights.array() * (1 - base.others_share.array()).max(0);
  const Spectrum overlap =
      symmetric_eigen(gram(own.cwiseSqrt().asDiagonal() * base.scores));
  const Index kept =
      std::max<Index>(1, (overlap.values.array() > kNoLoss).count());
  base.scores = tall_product(base.scores, overlap.vectors.rightCols(kept));
  return base;
}

}  // namespace foldmix
