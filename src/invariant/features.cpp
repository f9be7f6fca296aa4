// This file evaluates the feature map on blocks of rows, and finds its
// conditioner.
#include "invariant/features.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/parallel.h"

namespace foldmix {

Matrix FeatureMap::condition(const Matrix& raw) const {
  return conditioner.size() == 0 ? raw : product(conditioner, raw);
}

FeatureEvaluator::FeatureEvaluator(const FeatureMap& map)
    : map_(map),
      reader_(map.space.centre,
              map.basis.frame.size() == 0
                  ? map.space.scale
                  : product(map.basis.frame, map.space.scale)),
      weights_(map.conditioner.transpose()),
      offset_(-map.pilot_mean),
      nodes_(map.basis.circuit.nodes()),
      tapers_(count_of(map.tapers)),
      raw_(map.size()),
      conditioned_(weights_.cols()) {
  nodes_.matrix().col(0).setOnes();
  tapers_.matrix().setOnes();
  if (map.windows.size() > 0) windows_.emplace(map.windows);
}

// Rows at which every taper underflows are zeroed, so that their powers cannot
// overflow.
void FeatureEvaluator::find_tapers() {
  const Index dim = map_.basis.circuit.dim;
  BlockColumn norms;
  kernels().dot(nodes_.column(1), nodes_.column(1), dim, norms.data());
  for (Index t = 0; t < tapers_.columns(); ++t)
    tapers_.array(t) = -map_.tapers[t] / 2 * norms;
  kernels().exponentiate(tapers_.column(0), tapers_.columns());
  if (tapers_.matrix().minCoeff() > 0) return;
  const BlockColumn kept = tapers_.matrix().rowwise().sum().cwiseSign();
  kernels().multiply(nodes_.column(1), kept.data(), nodes_.column(1), dim);
}

Block& FeatureEvaluator::raw(const Rows& rows, Index first, Index count) {
  reader_.read(rows, first, count, nodes_.column(1));
  if (windows_)
    windows_->evaluate(nodes_.column(1),
                       raw_.column(map_.size() - map_.windows.size()));
  if (map_.tapered()) find_tapers();
  map_.basis.circuit.run(nodes_);
  double* next = raw_.column(0);
  for (const Member& member : map_.basis.members) {
    kernels().multiply(tapers_.column(0), nodes_.column(member.node), next,
                       tapers_.columns());
    next += tapers_.columns() * kBlockRows;
  }
  return raw_;
}

Block& FeatureEvaluator::centred(const Rows& rows, Index first, Index count) {
  raw(rows, first, count);
  if (weights_.size() == 0) return raw_;
  kernels().combine(raw_.column(0), raw_.columns(), weights_.data(),
                    offset_.data(), true, conditioned_.column(0),
                    conditioned_.columns());
  return conditioned_;
}

Matrix feature_matrix(const FeatureMap& map, const Rows& rows, int threads) {
  Matrix values(rows.size, map.size());
  const Index run = run_length(map.windows.row_cost());
  parallel_for((rows.size + run - 1) / run, threads, [&](Index i) {
    FeatureEvaluator evaluator(map);
    for (Index first = i * run; first < std::min(rows.size, (i + 1) * run);
         first += kBlockRows) {
      check_interrupt();
      const Index count = std::min(kBlockRows, rows.size - first);
      values.middleRows(first, count) =
          evaluator.centred(rows, first, count).matrix().topRows(count);
    }
  });
  if (map.conditioner.size() > 0)
    values.rowwise() += map.pilot_mean.transpose();
  return values;
}

// This runs Gram-Schmidt on the pilot's features, and records the linear
// combinations that it takes.
void condition_on(FeatureMap& map, const Rows& pilot) {
  Matrix values = feature_matrix(map, pilot) / std::sqrt(real(pilot.size));
  const Vector sizes = values.colwise().norm();
  require(sizes.allFinite(),
          "The moments of `x` overflow. Lower `degree`, or use a taper.");
  // A combination that magnifies rounding errors more than this is not scaled
  // up, so it keeps a variance near zero and whitening discards it. Several
  // tapers get less room: their model covariance is a sum that cancels.
  const double max_gain = map.tapers.size() == 1 ? 1e9 : 1e5;
  const Index size = map.size();
  Matrix combinations = Matrix::Identity(size, size);
  Matrix kept_combinations(size, size);
  Matrix kept_values(pilot.size, size);
  Index kept = 0;
  for (Index j = 0; j < size; ++j) {
    check_interrupt();
    for (int sweep = 0; sweep < 2; ++sweep) {
      const Vector shares =
          kept_values.leftCols(kept).transpose() * values.col(j);
      values.col(j).noalias() -= kept_values.leftCols(kept) * shares;
      combinations.col(j).noalias() -=
          kept_combinations.leftCols(kept) * shares;
    }
    const double length = values.col(j).norm();
    const double gross = combinations.col(j).cwiseAbs().dot(sizes);
    const bool usable = length * max_gain > gross;
    const double divisor = usable ? length : (gross > 0 ? 1e3 * gross : 1);
    values.col(j) /= divisor;
    combinations.col(j) /= divisor;
    if (usable) {
      kept_values.col(kept) = values.col(j);
      kept_combinations.col(kept++) = combinations.col(j);
    }
  }
  map.conditioner = combinations.transpose();
  map.pilot_mean = values.colwise().sum() / std::sqrt(real(pilot.size));
}

}  // namespace foldmix
