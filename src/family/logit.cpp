// This file gives the Labels whose shares follow a multinomial logit in some
// covariates; see logit_labels() in labels.h.
#include "core/linalg.h"
#include "core/thresholds.h"
#include "family/labels.h"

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
  LabelStep begin(const Mixture& mixture, const Rows& /*rows*/,
                  const DensityScan& /*scan*/, bool /*scored*/) const override {
    return {[&mixture, terms = size()](Index /*first*/) {
      return std::make_unique<LogitPass>(mixture, terms);
    }};
  }

  // This is a step of iterative scaling: with orthonormal covariates, a class's
  // count is about the information on each of its slopes.
  void maximise(const LabelTally& tally, Mixture& mixture) const override {
    for (Index j = 0; j < mixture.labels.cols(); ++j) {
      const Vector step =
          tally.block_score.col(j) / (tally.counts[j] + kEmptyCount);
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
    Matrix columns = Matrix::Zero(mixture.flat_size(), moves.cols() * size());
    columns.bottomRows(mixture.labels.size()) =
        kronecker(moves, Matrix::Identity(size(), size()));
    return columns;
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

std::unique_ptr<Labels> logit_labels(Matrix map, Matrix typical) {
  return std::make_unique<LogitLabels>(std::move(map), std::move(typical));
}

}  // namespace foldmix
