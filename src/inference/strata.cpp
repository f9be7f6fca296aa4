#include "inference/strata.h"

#include <cmath>

#include "core/linalg.h"
#include "core/thresholds.h"
#include "inference/covariance.h"

namespace foldmix {
namespace {

// The element that moves `location` least among those that move `stratum`.
std::optional<Matrix> nearest_element(const Group& group,
                                      const Vector& location,
                                      const Matrix& stratum) {
  std::optional<Matrix> best;
  double least = kInfinity;
  for (const auto& [offset, factor] : group.factors()) {
    const Index dim = factor->dim();
    const Vector part = location.segment(offset, dim);
    const Matrix span = stratum.middleRows(offset, dim);
    const Vector probe =
        span * Vector::LinSpaced(span.cols(), 1, 2).cwiseSqrt();
    for (const Matrix& element : factor->elements()) {
      const double distance = (element * part - part).norm();
      if (distance >= least || (element * probe - probe).norm() < 1e-7)
        continue;
      least = distance;
      best = Matrix::Identity(group.dim(), group.dim());
      best->block(offset, offset, dim, dim) = element;
    }
  }
  return best;
}

// Tells whether the Wald distance to a mirror is small enough to deserve a
// refit. Near a mirror it overstates the true distance up to fourfold.
class ReachTest {
 public:
  ReachTest(const Criterion& criterion, double count)
      : criterion_(criterion), count_(count) {}

  bool operator()(const Model& model, const Mixture& mixture, Index j) {
    const Vector location = mixture.locations.col(j);
    const auto mirror =
        nearest_mirror(model.family, location, model.stratum(j));
    if (!mirror) return false;
    const Vector gap = location - *mirror * (mirror->transpose() * location);
    const double spreads =
        gap.norm() / model.family.spread(mixture.shapes.col(j));
    if (spreads < 1e-3) return true;
    // Images this far apart, with this many rows, need no information matrix.
    if (spreads > 3 && spreads * std::sqrt(count_ * mixture.weights[j]) > 100)
      return false;
    if (covariance_.size() == 0) {
      const Matrix directions = chart(model, mixture);
      const LocalModel local = criterion_.expand(model, mixture, directions);
      covariance_ =
          congruence(directions, invert_information(local.hessian).matrix);
    }
    const Index at = mixture.location_at(j);
    const double variance =
        gap.dot(covariance_.block(at, at, gap.size(), gap.size()) * gap);
    return square(gap.squaredNorm()) <= square(24) * variance;
  }

 private:
  const Criterion& criterion_;
  double count_;
  Matrix covariance_;  // in flat coordinates, from the first time it is needed
};

std::optional<Index> vanished(const Mixture& mixture, double count) {
  Index lightest = 0;
  const double weight =
      mixture.weights.head(mixture.size()).minCoeff(&lightest);
  if (mixture.size() > 1 && weight * count < kVanishedCount) return lightest;
  return std::nullopt;
}

// The later component of the first pair that nearly coincide, with the mixture
// in which the earlier one has taken over its weight.
std::optional<std::pair<Index, Mixture>> collision(const Family& family,
                                                   const Mixture& mixture) {
  for (Index b = 1; b < mixture.size(); ++b) {
    for (Index a = 0; a < b; ++a) {
      Vector near = mixture.locations.col(b);
      family.group().align(near, mixture.locations.col(a));
      const double spread = family.spread(mixture.shapes.col(a));
      if ((near - mixture.locations.col(a)).norm() >
              kCollisionDistance * spread ||
          (mixture.shapes.col(a) - mixture.shapes.col(b)).norm() >
              kCollisionDistance) {
        continue;
      }
      Mixture joined = mixture;
      joined.weights[a] += joined.weights[b];
      joined.weights[b] = 0;
      return std::make_pair(b, joined.without(b));
    }
  }
  return std::nullopt;
}

// One drop or merge; false when none is due.
bool shed_component(const Criterion& criterion, Model& model, double count,
                    const SolverOptions& options, Regularised& result) {
  const Mixture& mixture = result.solution.mixture;
  const std::optional<Index> empty = vanished(mixture, count);
  const auto smaller = empty ? std::make_pair(*empty, mixture.without(*empty))
                             : collision(model.family, mixture);
  if (!smaller) return false;
  const Model reduced = model.without(smaller->first);
  Solution refit = trust_region(criterion, reduced, smaller->second, options);
  if (!empty && refit.value > result.solution.value + kNoLoss) return false;
  ++(empty ? result.dropped : result.merged);
  model.strata = reduced.strata;
  result.solution.continue_with(std::move(refit));
  return true;
}

}  // namespace

std::optional<Matrix> nearest_mirror(const Family& family,
                                     const Vector& location,
                                     const Matrix& stratum) {
  const std::optional<Matrix> element =
      nearest_element(family.group(), location, stratum);
  if (!element) return std::nullopt;
  const Matrix mirror =
      product(stratum, null_space(product(*element, stratum) - stratum));
  const Vector nearest =
      family.nearest_location(mirror * (mirror.transpose() * location));
  if ((nearest - mirror * (mirror.transpose() * nearest)).norm() > 1e-8)
    return std::nullopt;
  return mirror;
}

std::optional<MirrorFit> fit_on_mirror(const Criterion& criterion,
                                       const Model& model,
                                       const Mixture& mixture, Index j,
                                       const SolverOptions& options) {
  const auto mirror =
      nearest_mirror(model.family, mixture.locations.col(j), model.stratum(j));
  if (!mirror) return std::nullopt;
  const Model confined = model.confined(j, *mirror);
  return MirrorFit{confined,
                   trust_region(criterion, confined, mixture, options)};
}

Regularised regularise(const Criterion& criterion, const Model& model,
                       Solution solution, double count,
                       const SolverOptions& options) {
  Regularised result{std::move(solution), {}, {}, 0, 0, {}};
  Model current = model;
  while (shed_component(criterion, current, count, options, result)) {
  }
  const Mixture& mixture = result.solution.mixture;
  ReachTest within_reach(criterion, count);
  result.mirror_cost = Vector::Constant(mixture.size(), kInfinity);
  for (Index j = 0; j < mixture.size(); ++j) {
    result.pins.push_back(current.stratum(j));
    while (within_reach(current, mixture, j)) {
      std::optional<MirrorFit> refit =
          fit_on_mirror(criterion, current, mixture, j, options);
      if (!refit) break;
      const double cost = refit->solution.value - result.solution.value;
      // A refit that empties a component says nothing about its mean.
      if (!(cost < kNoLoss) || vanished(refit->solution.mixture, count)) {
        result.mirror_cost[j] =
            std::min(result.mirror_cost[j], std::max(cost, kNoLoss));
        break;
      }
      result.mirror_cost[j] = 0;
      current.strata = refit->model.strata;
      result.solution.continue_with(std::move(refit->solution));
    }
    result.strata.push_back(current.stratum(j));
  }
  return result;
}

}  // namespace foldmix
