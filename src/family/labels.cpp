// This file gives the usual model of independent labels with constant shares,
// and applies any labels that are known.
#include "family/labels.h"

namespace foldmix {

void apply_known_labels(const Rows& rows, Index first, Index count,
                        Index components, Block& logs) {
  if (rows.roles[kKnownLabel].empty()) return;
  const double log_chance = -std::log(real(components));
  for (Index i = 0; i < count; ++i) {
    const Index label = rows.label(first + i);
    if (label < 0) continue;
    for (Index j = 0; j < components; ++j) {
      if (j != label) logs.column(j)[i] = kLogZero;
    }
    if (logs.columns() > components) logs.column(components)[i] += log_chance;
  }
}

LabelPass::LabelPass(const Mixture& mixture, Index terms)
    : mixture_(mixture),
      log_weights_(mixture.weights.cwiseMax(1e-300).array().log()),
      terms_(terms) {}

void LabelPass::add_log_odds(const Rows& /*rows*/, Index /*first*/,
                             Index /*count*/, Block& joint) {
  for (Index j = 0; j < joint.columns(); ++j) joint.array(j) += log_weights_[j];
}

// By Fisher's identity, a score is the posterior mean of what it would be if
// the row's class were known.
void LabelPass::find_scores(const Block& posteriors,
                            const std::vector<Block>& own, Block& scores) {
  const Kernels& kernel = kernels();
  for (Index j = 0; j < posteriors.columns(); ++j)
    scores.array(j) =
        (posteriors.array(j) * std::exp(-log_weights_[j])).min(1e100);
  for (Index j = 0; j < mixture_.labels.cols(); ++j)
    kernel.multiply(terms_.column(0), posteriors.column(j),
                    scores.column(mixture_.labels_at(j)), terms_.columns());
  const Index dim = mixture_.locations.rows();
  SparseWriter writer(scores);
  writer.keep(0, mixture_.location_at(0));
  for (Index j = 0; j < count_of(own); ++j) {
    writer.put(mixture_.location_at(j), own[j], 0, dim, posteriors.column(j));
    kernel.multiply(own[j].column(dim), posteriors.column(j),
                    scores.column(mixture_.shape_at(j)),
                    mixture_.shapes.rows());
  }
  writer.keep(mixture_.shape_at(0), scores.columns() - mixture_.shape_at(0));
}

// A row's likelihood is a sum over the classes, so no term joins two of them.
Matrix LabelPass::half_curvature(const Vector& score,
                                 const Matrix& with_terms) const {
  const Index terms = terms_.columns();
  Matrix half = Matrix::Zero(score.size(), score.size());
  for (Index j = 0; j < mixture_.labels.cols(); ++j) {
    const Index at = mixture_.labels_at(j);
    half.col(j).segment(at, terms) = with_terms.col(j);
    half.block(at, at, terms, terms) = with_terms.middleCols(at, terms) / 2;
  }
  for (Index j = 0; j < mixture_.size(); ++j) {
    for (Index p = 0; p < mixture_.parameters_each(); ++p) {
      const Index at = mixture_.parameter_at(j, p);
      half(j, at) = score[at] / std::max(mixture_.weights[j], 1e-300);
      if (j < mixture_.labels.cols())
        half.col(at).segment(mixture_.labels_at(j), terms) = with_terms.col(at);
    }
  }
  return half;
}

LabelStep Labels::begin(const Mixture& mixture, const Rows& /*rows*/,
                        const DensityScan& /*scan*/, bool /*scored*/) const {
  return {[&mixture](Index /*first*/) {
    return std::make_unique<LabelPass>(mixture, 0);
  }};
}

Vector Labels::score(const LabelTally& tally, const Mixture& mixture) const {
  Vector gradient = Vector::Zero(mixture.flat_size());
  gradient.head(mixture.weights.size()) =
      (tally.counts - tally.masses)
          .cwiseQuotient(mixture.weights.cwiseMax(1e-300))
          .cwiseMin(1e100);
  gradient.tail(mixture.labels.size()) =
      Eigen::Map<const Vector>(tally.block_score.data(), mixture.labels.size());
  return gradient;
}

}  // namespace foldmix
