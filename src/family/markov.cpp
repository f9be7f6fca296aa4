// This file gives the Labels that follow a Markov chain. An E-step first runs
// the forward and backward recursions over the densities of all rows. They give
// each row its odds of each state given the other rows, and with those odds the
// rest of the E-step treats it as an independent row.
//
// The components' weights follow from the transitions, so the likelihood does
// not read them. With a share e of outliers, a state's density is (1 - e) times
// its component's plus e times the outliers'.
#include "core/thresholds.h"
#include "family/chain_scores.h"
#include "family/labels.h"

namespace foldmix {
namespace {

double outlier_share(const Mixture& mixture) {
  return mixture.has_background() ? mixture.weights[mixture.size()] : 0;
}

// Adds the log of 1 - e to each component's column, and of e to the outliers'.
void add_outlier_odds(const Mixture& mixture, Block& logs) {
  if (!mixture.has_background()) return;
  const double share = outlier_share(mixture);
  for (Index j = 0; j < logs.columns(); ++j)
    logs.array(j) +=
        std::log(std::max(j < mixture.size() ? 1 - share : share, 1e-300));
}

// Gives the density of each state at each step, up to a factor for each step.
// It is one where a row is missing.
Matrix state_densities(const Mixture& mixture, const Steps& steps,
                       const DensityScan& scan) {
  const Index size = mixture.size();
  Matrix table(size, steps.size());
  if (steps.size() > count_of(steps.of_row)) table.setOnes();
  scan([&](Index first, Index count, Block& logs) {
    alignas(64) BlockColumn scales = BlockColumn::Zero();
    add_outlier_odds(mixture, logs);
    kernels().softmax(logs.column(0), logs.columns(), false, scales.data());
    for (Index j = 0; j < size; ++j) {
      if (mixture.has_background()) logs.array(j) += logs.array(size);
      for (Index i = 0; i < count; ++i)
        table(j, steps.of_row[first + i]) = logs.column(j)[i];
    }
  });
  return table;
}

class MarkovPass final : public LabelPass {
 public:
  // The pass is over the rows from `offset` on.
  MarkovPass(const Mixture& mixture, std::shared_ptr<const Smoothed> smoothed,
             Index offset)
      : LabelPass(mixture, 0),
        smoothed_(std::move(smoothed)),
        offset_(offset),
        odds_(mixture.weights.size()),
        log_ratios_(mixture.size()) {
    if (smoothed_->filtered.size() > 0) chain_.emplace(*smoothed_, mixture);
  }

  void add_log_odds(const Rows& /*rows*/, Index first, Index count,
                    Block& joint) override {
    const Index size = mixture_.size();
    first_ = offset_ + first;
    count_ = count;
    const Index* const steps = &smoothed_->trellis.steps().of_row[first_];
    if (count < kBlockRows) odds_.matrix().setOnes();
    for (Index j = 0; j < size; ++j) {
      for (Index i = 0; i < count; ++i)
        odds_.column(j)[i] = smoothed_->odds(j, steps[i]);
    }
    if (mixture_.has_background()) {
      odds_.array(size) = odds_.matrix().leftCols(size).rowwise().sum();
      for (Index j = 0; j < size; ++j)
        log_ratios_.array(j) = joint.array(j) - joint.array(size);
    }
    kernels().logarithm(odds_.column(0), odds_.columns());
    joint.matrix() += odds_.matrix();
    add_outlier_odds(mixture_, joint);
  }

  void find_scores(const Block& /*posteriors*/, const std::vector<Block>& own,
                   Block& scores) override {
    if (count_ < kBlockRows) scores.matrix().setZero();
    for (Index i = 0; chain_ && i < count_; ++i) {
      state_scores_.clear();
      for (Index j = 0; j < mixture_.size(); ++j) add_state(j, i, own[j]);
      scores.matrix().row(i) = chain_->advance(first_ + i, state_scores_);
    }
  }

  // Within a state's density, only the share of outliers is joined to the
  // component's own parameters.
  Matrix half_curvature(const Vector& score,
                        const Matrix& /*with_terms*/) const override {
    Matrix half = chain_ ? chain_->half_curvature() : Matrix();
    const Index first = mixture_.location_at(0);
    const Index count = mixture_.transitions_at(0) - first;
    if (mixture_.has_background())
      half.col(mixture_.size()).segment(first, count) -=
          score.segment(first, count) / (1 - outlier_share(mixture_));
    return half;
  }

 private:
  // Lists the scores of state j's density at row i of the block.
  void add_state(Index j, Index i, const Block& own) {
    double inlying = 1;
    if (mixture_.has_background()) {
      const double share = outlier_share(mixture_);
      // These densities are relative to that of the outliers.
      const double component =
          std::exp(std::clamp(log_ratios_.column(j)[i], -200.0, 200.0));
      const double state = (1 - share) * component + share;
      inlying = (1 - share) * component / state;
      state_scores_.push_back({j, mixture_.size(), (1 - component) / state});
    }
    for (Index p = 0; p < own.columns(); ++p)
      state_scores_.push_back(
          {j, mixture_.parameter_at(j, p), inlying * own.column(p)[i]});
  }

  std::shared_ptr<const Smoothed> smoothed_;
  Index offset_;
  Index first_ = 0, count_ = 0;  // the rows last read
  Block odds_, log_ratios_;
  std::optional<ChainScores> chain_;
  std::vector<StateScore> state_scores_;
};

// A lone component has no chain to speak of, and a search may ask about
// components that it has yet to give one. Both are left to the base class.
class MarkovLabels final : public Labels {
 public:
  LabelStep begin(const Mixture& mixture, const Rows& rows,
                  const DensityScan& scan, bool scored) const override {
    if (mixture.transitions.rows() < 2)
      return Labels::begin(mixture, rows, scan, scored);
    const auto made = std::make_shared<Smoothed>(
        Smoothed{{mixture.transitions, Steps(rows)}, {}, {}, {}});
    made->odds = state_densities(mixture, made->trellis.steps(), scan);
    made->trellis.filter(made->odds);
    if (scored) made->filtered = made->odds;
    made->visits = made->trellis.smooth(made->odds);
    return {[&mixture, made](Index first) {
              return std::make_unique<MarkovPass>(mixture, made, first);
            },
            scored, made->visits};
  }

  Vector score(const LabelTally& tally, const Mixture& mixture) const override {
    const Matrix& transitions = mixture.transitions;
    if (transitions.rows() < 2) return Labels::score(tally, mixture);
    const Index size = mixture.size();
    Vector gradient = Vector::Zero(mixture.flat_size());
    Eigen::Map<Matrix>(&gradient[mixture.transitions_at(0)], size, size) =
        tally.visits.moves.cwiseQuotient(valid_transitions(transitions)) +
        Stationary(transitions).score(tally.visits.firsts);
    if (const double share = outlier_share(mixture); mixture.has_background())
      gradient[size] =
          std::min(tally.counts[size] / std::max(share, 1e-300), 1e100) -
          tally.counts.head(size).sum() / (1 - share);
    return gradient;
  }

  void maximise(const LabelTally& tally, Mixture& mixture) const override {
    if (tally.visits.moves.size() > 0)
      mixture.transitions =
          likeliest_transitions(tally.visits, mixture.transitions);
  }

  // Components that have only shares are given a chain to start from.
  void constrain(Mixture& mixture) const override {
    auto shares = mixture.weights.head(mixture.size());
    mixture.transitions = mixture.transitions.size() > 0
                              ? valid_transitions(mixture.transitions)
                              : persistent_chain(shares, kFirstPersistence);
    shares = shares.sum() * Stationary(mixture.transitions).law();
  }

  // Each direction raises one transition at the expense of the likeliest one
  // from the same state. The weights change with the stationary law.
  Matrix directions(const Mixture& mixture) const override {
    const Index size = mixture.transitions.rows();
    Matrix columns = Matrix::Zero(mixture.flat_size(), size * (size - 1));
    if (size < 2) return columns;
    const Stationary stationary(mixture.transitions);
    for (Index from = 0, next = 0; from < size; ++from) {
      Index likeliest = 0;
      mixture.transitions.row(from).maxCoeff(&likeliest);
      for (Index to = 0; to < size; ++to) {
        if (to == likeliest) continue;
        auto column = columns.col(next++);
        column[mixture.transitions_at(to) + from] = 1;
        column[mixture.transitions_at(likeliest) + from] = -1;
        column.head(size) =
            (1 - outlier_share(mixture)) *
            (stationary.slope(from, to) - stationary.slope(from, likeliest));
      }
    }
    return columns;
  }
};

}  // namespace

std::unique_ptr<Labels> markov_labels() {
  return std::make_unique<MarkovLabels>();
}

}  // namespace foldmix
