#include "solve/em.h"

#include <algorithm>
#include <cmath>

#include "core/parallel.h"

namespace foldmix {
namespace {

// Coordinates in which any extrapolation is a valid mixture.
Vector unconstrained(const Mixture& mixture) {
  Vector values = mixture.flat();
  values.head(mixture.weights.size()) =
      mixture.weights.cwiseMax(1e-300).array().log();
  return values;
}

Mixture constrained(const Model& model, const Mixture& like,
                    const Vector& values) {
  Mixture mixture = like.with_flat(values);
  mixture.weights =
      (mixture.weights.array() - mixture.weights.maxCoeff()).exp();
  return project(model, mixture);
}

}  // namespace

Mixture maximise(const Model& model, const Expectation& expected,
                 Mixture previous) {
  const Family& family = model.family;
  const auto occupied = [&](Index j) {
    return expected.tallies[j].count > 1e-8;
  };
  previous.weights = expected.counts;
  for (Index j = 0; j < previous.size(); ++j) {
    const Tally& tally = expected.tallies[j];
    if (occupied(j)) previous.locations.col(j) = tally.first / tally.count;
  }
  Mixture next = project(model, previous);
  if (model.equal_shapes) {
    const auto shape = family.best_shape(expected.tallies, next.locations);
    if (shape) next.shapes.colwise() = *shape;
    return next;
  }
  for (Index j = 0; j < next.size(); ++j) {
    if (!occupied(j)) continue;
    const auto shape =
        family.best_shape({expected.tallies[j]}, next.locations.col(j));
    if (shape) next.shapes.col(j) = *shape;
  }
  return next;
}

Solution accelerated_em(const Model& model, const Mixture& start,
                        const Rows& rows, const SolverOptions& options,
                        int threads) {
  // One EM update, with the criterion at its input.
  const auto update = [&](const Mixture& from, double& value) {
    const Expectation expected =
        expect(model.family, from, rows, true, threads);
    value = -2 * expected.log_likelihood;
    return std::isfinite(value) ? maximise(model, expected, from) : from;
  };
  Solution solution{project(model, start), kInfinity, false, {}};
  Mixture once = update(solution.mixture, solution.value);
  double reach = 4;
  for (int iteration = 0; iteration < options.max_iterations; ++iteration) {
    double plain_value = 0;
    const Mixture twice = update(once, plain_value);
    const Vector origin = unconstrained(solution.mixture);
    const Vector velocity = unconstrained(once) - origin;
    const Vector bend = unconstrained(twice) - origin - 2 * velocity;
    const double length =
        std::clamp(velocity.norm() / (bend.norm() + 1e-300), 1.0, reach);
    Mixture leap = constrained(
        model, twice, origin + length * (2 * velocity + length * bend));
    double value = 0;
    once = update(leap, value);
    if (value <= plain_value) {
      if (length == reach) reach *= 4;
    } else {
      reach = std::max(2.0, reach / 4);
      leap = twice;
      once = update(leap, value);
    }
    const double gain = solution.value - value;
    solution.mixture = leap;
    solution.value = std::fmin(value, kInfinity);  // NaN counts as infinite
    solution.record("EM", std::nan(""), length * velocity.norm());
    if (!(gain > options.tolerance + 1e-13 * std::abs(value))) {
      solution.converged = std::isfinite(value);
      break;
    }
  }
  return solution;
}

bool degenerate(const Model& model, const Mixture& mixture, double count) {
  const bool own_shapes = !model.equal_shapes && mixture.shapes.rows() > 0;
  // A covariance with s entries needs about sqrt(2 s) + 1 rows to be regular.
  const double needed = std::sqrt(2 * real(mixture.shapes.rows())) + 1.5;
  for (Index j = 0; j < mixture.size(); ++j) {
    if (model.family.collapsed(mixture.shapes.col(j))) return true;
    if (own_shapes && mixture.size() > 1 &&
        count * mixture.weights[j] < needed) {
      return true;
    }
  }
  return false;
}

}  // namespace foldmix
