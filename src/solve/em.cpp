#include "solve/em.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

// Coordinates in which any extrapolation is a valid mixture. A transition often
// tends to zero, where its logarithm would drown the other coordinates.
Vector unconstrained(Mixture mixture) {
  mixture.weights = mixture.weights.cwiseMax(1e-300).array().log();
  mixture.transitions = mixture.transitions.cwiseSqrt();
  return mixture.flat();
}

Mixture constrained(const Model& model, const Mixture& like,
                    const Vector& values) {
  Mixture mixture = like.with_flat(values);
  mixture.weights =
      (mixture.weights.array() - mixture.weights.maxCoeff()).exp();
  mixture.transitions = mixture.transitions.cwiseAbs2();
  return project(model, mixture);
}

using Update = void (Family::*)(std::vector<Tallied>&) const;

// Applies `update` to each set of components that share a shape.
Mixture updated(const Model& model, const Expectation& expected,
                Mixture mixture, Update update) {
  const Index run = model.equal_shapes ? mixture.size() : 1;
  for (Index first = 0; first < mixture.size(); first += run) {
    std::vector<Tallied> sharing;
    std::vector<Index> labels;
    for (Index j = first; j < first + run; ++j) {
      if (!(expected.tallies[j].count > kEmptyCount)) continue;
      sharing.push_back(
          {mixture.component(j), expected.tallies[j], model.free(j)});
      labels.push_back(j);
    }
    if (sharing.empty()) continue;
    (model.family.*update)(sharing);
    const Index shared =
        mixture.shapes.rows() - model.family.law->traits.own_size;
    mixture.shapes.block(0, first, shared, run).colwise() =
        sharing[0].component.shape.head(shared);
    for (Index i = 0; i < count_of(labels); ++i) {
      mixture.locations.col(labels[i]) = sharing[i].component.location;
      mixture.shapes.col(labels[i]) = sharing[i].component.shape;
    }
  }
  return project(model, mixture);
}

}  // namespace

Mixture maximise(const Model& model, const Expectation& expected,
                 Mixture previous) {
  // Each weight is scaled by the rows that it has over those that it expects,
  // both with the rows that truncation hid.
  for (Index j = 0; j < previous.weights.size(); ++j) {
    const double seen = expected.labels.counts[j];
    const double count = j < previous.size() ? expected.tallies[j].count : seen;
    const double due =
        std::max(count - seen + expected.labels.masses[j], 1e-300);
    previous.weights[j] =
        model.family.has_masses() ? previous.weights[j] * count / due : seen;
  }
  model.family.labels->maximise(expected.labels, previous);
  return updated(model, expected, std::move(previous), &Family::maximise);
}

Mixture match_points(const Model& model, const Expectation& points) {
  const Index size = count_of(points.tallies);
  const Vector& counts = points.labels.counts;
  return updated({model.family, model.equal_shapes}, points,
                 {counts, Matrix::Zero(model.family.dim(), size),
                  Matrix::Zero(model.family.shape_size(), size),
                  Matrix::Zero(model.family.labels->size(), counts.size())},
                 &Family::match);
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
    // Where nearly all of a component is hidden, the step can overflow.
    if (!std::isfinite(value)) break;
    // An M-step by Fisher scoring can overshoot, and is then not taken.
    if (!(gain < 0)) {
      solution.mixture = leap;
      solution.value = value;
    }
    solution.record("EM", std::nan(""), length * velocity.norm());
    if (!(gain > options.tolerance + 1e-13 * std::abs(value))) {
      solution.converged = true;
      break;
    }
  }
  solution.value = std::fmin(solution.value, kInfinity);  // NaN is infinite
  return solution;
}

}  // namespace foldmix
