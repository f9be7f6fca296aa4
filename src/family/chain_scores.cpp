// This file runs the recursion for the scores of a hidden Markov model. Each
// step first makes a transition, or begins a sequence, and then observes a row.
#include "family/chain_scores.h"

namespace foldmix {
namespace {

// Adds a multiple of one column to another. For such short columns this is
// quicker than an expression of Eigen's.
void add_scaled(double factor, const double* from, Index size, double* to) {
  Index i = 0;
  for (; i + 2 <= size; i += 2)
    Eigen::Map<Eigen::Vector2d>(to + i) +=
        factor * Eigen::Map<const Eigen::Vector2d>(from + i);
  if (i < size) to[i] += factor * from[i];
}

}  // namespace

ChainScores::ChainScores(const Smoothed& smoothed, const Mixture& mixture)
    : smoothed_(smoothed),
      transitions_at_(mixture.transitions_at(0)),
      forecast_(mixture.size()),
      posterior_(mixture.size()),
      sums_(mixture.flat_size(), mixture.size()),
      before_(sums_.rows(), sums_.cols()),
      increment_(sums_.rows()),
      row_score_(sums_.rows()),
      rest_(sums_.rows()),
      half_(Matrix::Zero(sums_.rows(), sums_.rows())) {
  const Index entries = mixture.transitions.size();
  half_.block(transitions_at_, transitions_at_, entries, entries) =
      smoothed.trellis.stationary().half_curvature(smoothed.visits.firsts);
}

// The steps of any missing rows come first, and have no densities.
const Vector& ChainScores::advance(Index row,
                                   const std::vector<StateScore>& scores) {
  const Steps& steps = smoothed_.trellis.steps();
  const std::vector<StateScore> none;
  row_score_.setZero();
  for (; step_ <= steps.of_row[row]; ++step_) {
    if (sequence_ < 0 || step_ == steps.sequences[sequence_].end) {
      begin_sequence();
    } else {
      make_transition();
    }
    observe(step_ == steps.of_row[row] ? scores : none);
  }
  return row_score_;
}

void ChainScores::begin_sequence() {
  const Stationary& stationary = smoothed_.trellis.stationary();
  const Index size = forecast_.size();
  weight_ = smoothed_.trellis.steps().sequences[++sequence_].weight;
  forecast_ = stationary.law();
  posterior_ = smoothed_.filtered.col(step_)
                   .cwiseProduct(smoothed_.odds.col(step_))
                   .cwiseQuotient(forecast_);
  sums_.setZero();
  for (Index entry = 0; entry < size * size; ++entry)
    sums_.row(transitions_at_ + entry) =
        stationary.slope(entry % size, entry / size).cwiseQuotient(forecast_);
}

void ChainScores::make_transition() {
  const Matrix& transitions = smoothed_.trellis.transitions();
  const auto previous = smoothed_.filtered.col(step_ - 1);
  const Index size = forecast_.size();
  const Index flat = sums_.rows();
  sums_.swap(before_);
  sums_.setZero();
  for (Index j = 0; j < size; ++j) {
    forecast_[j] = previous.dot(transitions.col(j));
    const double inverse = 1 / forecast_[j];
    posterior_[j] =
        smoothed_.filtered(j, step_) * smoothed_.odds(j, step_) * inverse;
    for (Index i = 0; i < size; ++i) {
      // This is the probability that state j came from state i, divided by the
      // probability of that transition.
      const double origin = previous[i] * inverse;
      const Index place = transitions_at_ + j * size + i;
      add_scaled(origin * transitions(i, j), &before_(0, i), flat,
                 &sums_(0, j));
      sums_(place, j) += origin;
      add_scaled(weight_ * origin * posterior_[j], &before_(0, i), flat,
                 &half_(0, place));
    }
  }
}

void ChainScores::observe(const std::vector<StateScore>& scores) {
  const Index flat = sums_.rows();
  for (const auto& [state, place, value] : scores)
    add_scaled(weight_ * posterior_[state] * value, &sums_(0, state), flat,
               &half_(0, place));
  for (const auto& [state, place, value] : scores) sums_(place, state) += value;
  increment_.setZero();
  rest_.setZero();
  for (Index j = 0; j < sums_.cols(); ++j)
    add_scaled(smoothed_.filtered(j, step_), &sums_(0, j), flat,
               increment_.data());
  for (Index j = 0; j < sums_.cols(); ++j) {
    add_scaled(-1, increment_.data(), flat, &sums_(0, j));
    add_scaled(posterior_[j], &sums_(0, j), flat, rest_.data());
  }
  // The increment was taken from the sum, so its products must be too.
  for (Index place = 0; place < flat; ++place)
    add_scaled(-weight_ * increment_[place], rest_.data(), flat,
               &half_(0, place));
  row_score_ += increment_;
}

}  // namespace foldmix
