// The solver that both criteria share: damped Newton steps within bounds, in a
// chart that straightens the valleys beside mirrors. It is declared in
// criterion.h.
#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/valley.h"

namespace foldmix {
namespace {

bool stalled(const std::vector<TraceRow>& trace) {
  return count_of(trace) > kStallSteps &&
         trace[count_of(trace) - 1 - kStallSteps].value - trace.back().value <
             kNoLoss;
}

bool any_collapsed(const Family& family, const Mixture& mixture) {
  for (Index j = 0; j < mixture.size(); ++j) {
    if (family.collapsed(mixture.shapes.col(j))) return true;
  }
  return false;
}

// The minimiser of a local model whose coordinates may fall by no more
// than their `room`. Each is held from where it meets that bound.
std::optional<Vector> bounded_step(LocalModel local, const Vector& room) {
  const auto hold = [&](Index i) {
    local.hessian.row(i).setZero();
    local.hessian.col(i) = Vector::Unit(local.gradient.size(), i);
    local.gradient[i] = 0;
  };
  for (Index i = 0; i < room.size(); ++i) {
    if (room[i] < kLeastProbability && local.gradient[i] > 0) hold(i);
  }
  Vector step = 0 * local.gradient;
  while (const auto move = solve_positive(local.hessian, -local.gradient)) {
    double length = 1;
    Index blocked = -1;
    for (Index i = 0; i < room.size(); ++i) {
      const double left = std::max(room[i] + step[i], 0.0);
      if (left + length * (*move)(i) >= 0) continue;
      length = -left / (*move)(i);
      blocked = i;
    }
    step += length * *move;
    if (blocked < 0) return step;
    local.gradient *= 1 - length;
    hold(blocked);
  }
  return std::nullopt;
}

// Whether the criterion falls ever faster along some coordinate, as it does in
// the log of a variance that is far too small. A slight gain then says nothing
// of what lies further on.
bool steepens(const LocalModel& local, const Vector& room) {
  const Eigen::ArrayXd slopes = local.gradient.array().abs();
  const Eigen::ArrayXd bends = -local.hessian.diagonal();
  return (bends > slopes / 2 && bends < 2 * slopes && room.array() == kInfinity)
      .any();
}

// A step in a chart, and the mixture that it leads to.
struct Trial {
  Vector step;
  Mixture mixture;
};

// The damped step, raising `damping` until the step exists and fits the region.
std::optional<Trial> damped_step(const LocalModel& local,
                                 const StraightChart& straight,
                                 const Vector& room, double& damping) {
  for (; damping < 1e40; damping *= 4) {
    LocalModel damped = local;
    damped.hessian.diagonal().array() += damping;
    const std::optional<Vector> step = bounded_step(std::move(damped), room);
    if (!step || !(step->cwiseAbs().maxCoeff() <= kMaxStep)) continue;
    if (std::optional<Mixture> reached = straight.moved(*step))
      return Trial{*step, std::move(*reached)};
  }
  return std::nullopt;
}

}  // namespace

Vector newton_step(LocalModel local, double damping) {
  local.hessian.diagonal().array() += damping;
  return solve_positive(local.hessian, -local.gradient)
      .value_or(Matrix::Zero(local.gradient.size(), 1));
}

Solution trust_region(const Criterion& criterion, const Model& model,
                      const Mixture& start, const SolverOptions& options) {
  require(!model.family.wide(), kTooWide);
  Solution solution{
      above_valley_floors(criterion, model, project(model, start)),
      kInfinity,
      false,
      {}};
  solution.value = criterion.settle(solution.mixture);
  if (!std::isfinite(solution.value)) {
    solution.value = kInfinity;
    return solution;
  }
  double damping = 0.1;
  double length = 0;
  for (int iteration = 0; !solution.converged; ++iteration) {
    if (options.stop_at_collapse &&
        any_collapsed(model.family, solution.mixture))
      break;
    const StraightChart straight(criterion, model, solution.mixture);
    const LocalModel local =
        criterion.expand(solution.mixture, straight.chart());
    solution.record("trust region", 2 * local.gradient.norm(), length);
    solution.hessian = local.hessian;
    solution.directions = straight.chart().directions;
    solution.converged = local.gradient.size() == 0 || stalled(solution.trace);
    if (iteration == options.max_iterations) break;
    const Vector room = straight.room();
    for (double growth = 2; !solution.converged; growth *= 2) {
      check_interrupt();
      std::optional<Trial> trial = damped_step(local, straight, room, damping);
      if (!trial) return solution;
      const Vector& step = trial->step;
      const double promised =
          -step.dot(2 * local.gradient + local.hessian * step);
      const bool slight =
          promised < options.tolerance + 1e-14 * std::abs(solution.value);
      solution.converged = slight && !steepens(local, room);
      if (solution.converged && !options.last_step) break;
      const double value = criterion.settle(trial->mixture);
      if (value < solution.value) {
        // Nielsen's update: trust the local model as far as it kept its
        // promise.
        const double kept = std::min(1.0, (solution.value - value) / promised);
        damping = std::max(
            1e-8, damping * std::max(0.2, 1 - std::pow(2 * kept - 1, 3)));
        solution.mixture = std::move(trial->mixture);
        solution.value = value;
        length = step.norm();
        break;
      }
      solution.converged = slight;
      damping *= growth;
    }
  }
  return solution;
}

}  // namespace foldmix
