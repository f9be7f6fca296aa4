#include "family/labels.h"

#include "core/linalg.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

class LogitPass final : public LabelPass {
 public:
  using LabelPass::LabelPass;

  void add_log_odds(const Rows& rows, Index first, Index count,
                    Block& joint) override {
    LabelPass::add_log_odds(rows, first, count, joint);
    for (Index t = 0; t < terms_.columns(); ++t) {
      std::copy_n(rows.roles[kShareCovariates][t] + first, count,
                  terms_.column(t));
      for (Index j = 0; j < mixture_.labels.cols(); ++j)
        joint.array(j) += mixture_.labels(t, j) * terms_.array(t);
    }
  }
};

class LogitLabels final : public Labels {
 public:
  LogitLabels(Matrix map, Matrix typical)
      : map_(std::move(map)), typical_(std::move(typical)) {}

  Index size() const override { return map_.rows() - 1; }
  bool normalised() const override { return false; }
  std::unique_ptr<LabelPass> pass(const Mixture& mixture) const override {
    return std::make_unique<LogitPass>(mixture, size());
  }

  // This is a step of iterative scaling: with orthonormal covariates, a class's
  // count is about the information on each of its slopes.
  void maximise(const Matrix& score, const Vector& counts,
                Mixture& mixture) const override {
    for (Index j = 0; j < mixture.labels.cols(); ++j) {
      const Vector step = score.col(j) / (counts[j] + kEmptyCount);
      mixture.labels.col(j) +=
          step / std::max(1.0, step.norm() / kMaxScoringStep);
    }
  }

  // Only differences between classes matter, so the slopes add up to zero.
  void constrain(Mixture& mixture) const override {
    mixture.labels.colwise() -= Vector(mixture.labels.rowwise().mean());
  }

  // Every class but the largest component moves against the others.
  Matrix directions(const Mixture& mixture) const override {
    const Index classes = mixture.labels.cols();
    Index largest = 0;
    mixture.weights.head(mixture.size()).maxCoeff(&largest);
    Matrix moves(classes, std::max<Index>(0, classes - 1));
    for (Index j = 0; j < moves.cols(); ++j)
      moves.col(j) = Vector::Unit(classes, j < largest ? j : j + 1).array() -
                     1 / real(classes);
    return kronecker(moves, Matrix::Identity(size(), size()));
  }

  Vector average_shares(const Mixture& mixture) const override {
    Matrix logs =
        Vector::Ones(typical_.rows()) *
        mixture.weights.cwiseMax(1e-300).array().log().matrix().transpose();
    if (mixture.labels.size() > 0)
      logs.leftCols(mixture.labels.cols()) += product(typical_, mixture.labels);
    return (logs.colwise() - log_row_sums(logs)).array().exp().colwise().mean();
  }

  // Users see each class's log odds against the first component.
  Matrix reported(const Mixture& mixture) const override {
    Matrix odds(1 + size(), mixture.labels.cols());
    for (Index j = 0; j < odds.cols(); ++j)
      odds.col(j) << std::log(mixture.weights[j] + 1e-300),
          mixture.labels.col(j);
    return product(map_, odds.colwise() - odds.col(0));
  }

  Matrix reported_slopes(const Mixture& mixture) const override {
    Matrix slopes =
        Matrix::Zero(map_.rows() * mixture.labels.cols(), mixture.flat_size());
    for (Index j = 1; j < mixture.labels.cols(); ++j) {
      auto rows = slopes.middleRows(j * map_.rows(), map_.rows());
      for (const auto& [other, sign] : {std::pair{j, 1.0}, {0, -1.0}}) {
        rows.col(other) =
            sign * map_.col(0) / (mixture.weights[other] + 1e-100);
        rows.middleCols(mixture.labels_at(other), size()) =
            sign * map_.rightCols(size());
      }
    }
    return slopes;
  }

 private:
  Matrix map_, typical_;
};

}  // namespace

LabelPass::LabelPass(const Mixture& mixture, Index terms)
    : mixture_(mixture),
      log_weights_(mixture.weights.cwiseMax(1e-300).array().log()),
      terms_(terms) {}

void LabelPass::add_log_odds(const Rows& /*rows*/, Index /*first*/,
                             Index /*count*/, Block& joint) {
  for (Index j = 0; j < joint.columns(); ++j) joint.array(j) += log_weights_[j];
}

void LabelPass::find_posteriors(Block& joint, Block& log_likelihood) {
  log_likelihood.matrix().setZero();
  kernels().softmax(joint.column(0), joint.columns(), false,
                    log_likelihood.column(0));
}

void LabelPass::find_scores(const Block& posteriors, Block& scores) const {
  for (Index j = 0; j < posteriors.columns(); ++j)
    scores.array(j) =
        (posteriors.array(j) * std::exp(-log_weights_[j])).min(1e100);
  for (Index j = 0; j < mixture_.labels.cols(); ++j)
    kernels().multiply(terms_.column(0), posteriors.column(j),
                       scores.column(mixture_.labels_at(j)), terms_.columns());
}

std::unique_ptr<Labels> logit_labels(Matrix map, Matrix typical) {
  return std::make_unique<LogitLabels>(std::move(map), std::move(typical));
}

}  // namespace foldmix
