// This file finds the stationary law of a Markov chain, its derivatives, and
// the M-step of the transitions.
#include "family/chain.h"

#include "core/linalg.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

// This is the elimination of Grassmann, Taksar and Heyman (1985). It never
// subtracts, so it keeps its digits however rare the transitions are.
Vector stationary_law(Matrix chain) {
  const Index size = chain.rows();
  for (Index last = size - 1; last > 0; --last) {
    chain.col(last).head(last) /= chain.row(last).head(last).sum();
    for (Index j = 0; j < last; ++j)
      chain.col(j).head(last) += chain(last, j) * chain.col(last).head(last);
  }
  Vector law = Vector::Ones(size);
  for (Index j = 1; j < size; ++j)
    law[j] = law.head(j).dot(chain.col(j).head(j));
  return law / law.sum();
}

// Gives the log-likelihood of a path that made these visits.
double path_likelihood(const Visits& visits, const Matrix& transitions) {
  return (visits.moves.array() * transitions.array().log()).sum() +
         (visits.firsts.array() * stationary_law(transitions).array().log())
             .sum();
}

// Gives the factors of a multiplicative update of the transitions. Each is the
// positive part of a transition's gradient over the negative part, so all are
// one at the maximum. The damping that is added to both only shortens the step.
Matrix growth_factors(const Visits& visits, const Matrix& transitions) {
  const Stationary stationary(transitions);
  Matrix pulls = stationary.score(visits.firsts);
  pulls.colwise() -= Vector(pulls.cwiseProduct(transitions).rowwise().sum());
  const Vector damping =
      visits.firsts.sum() * stationary.law().array() + kEmptyCount;
  const Vector departures = visits.moves.rowwise().sum();
  const Matrix raising =
      (visits.moves.cwiseQuotient(transitions) + pulls.cwiseMax(0)).colwise() +
      damping;
  const Matrix lowering =
      (-pulls).cwiseMax(0).colwise() + Vector(departures + damping);
  return raising.cwiseQuotient(lowering);
}

}  // namespace

Matrix valid_transitions(const Matrix& transitions) {
  Matrix valid = transitions.cwiseMax(1e-300);
  for (Index i = 0; i < valid.rows(); ++i) {
    auto row = valid.row(i);
    row = (row / row.sum()).cwiseMax(kLeastProbability).eval();
    Index largest = 0;
    row.maxCoeff(&largest);
    row[largest] -= row.sum() - 1;
  }
  return valid;
}

Stationary::Stationary(const Matrix& transitions)
    : law_(stationary_law(transitions)) {
  const Matrix identity = Matrix::Identity(law_.size(), law_.size());
  fundamental_ = least_squares(
      (identity - transitions).rowwise() + law_.transpose(), identity);
}

Matrix Stationary::score(const Vector& firsts) const {
  return product(law_,
                 product(fundamental_, firsts.cwiseQuotient(law_)).transpose());
}

Matrix Stationary::half_curvature(const Vector& firsts) const {
  const Index size = law_.size();
  const Matrix onward = product(fundamental_, firsts.cwiseQuotient(law_));
  Matrix slopes(size * size, size);
  for (Index entry = 0; entry < slopes.rows(); ++entry)
    slopes.row(entry) = slope(entry % size, entry / size);
  return kronecker(onward.transpose(), slopes);
}

Matrix persistent_chain(const Vector& shares, double persistence) {
  Matrix chain(shares.size(), shares.size());
  chain.rowwise() = (1 - persistence) / shares.sum() * shares.transpose();
  chain.diagonal().array() += persistence;
  return valid_transitions(chain);
}

// The persistence is the mean of the eigenvalues other than one.
double persistence_of(const Matrix& transitions) {
  if (transitions.rows() < 2) return 0;
  return std::max(0.0,
                  (transitions.trace() - 1) / real(transitions.rows() - 1));
}

// The counts alone give the maximum but for the first states, which matter when
// sequences are many or transitions few. Multiplicative steps then follow, each
// shortened until it gains.
Matrix likeliest_transitions(const Visits& visits, const Matrix& current) {
  Matrix best = current;
  double reached = path_likelihood(visits, current);
  const auto gain_from = [&](const Matrix& unscaled) {
    const Matrix trial = valid_transitions(unscaled);
    const double gain = path_likelihood(visits, trial) - reached;
    if (gain > 0) {
      best = trial;
      reached += gain;
    }
    return gain;
  };
  gain_from(visits.moves + kEmptyCount * current);
  for (int round = 0; round < kTransitionRounds; ++round) {
    Matrix factors = growth_factors(visits, best);
    double gain = gain_from(best.cwiseProduct(factors));
    for (int halving = 0; gain < 0 && halving < kTransitionRounds; ++halving) {
      factors = factors.cwiseSqrt();
      gain = gain_from(best.cwiseProduct(factors));
    }
    if (!(gain > kConverged)) break;
  }
  return best;
}

}  // namespace foldmix
