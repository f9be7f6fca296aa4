#include "inference/profile.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/thresholds.h"
#include "inference/covariance.h"
#include "inference/strata.h"

namespace foldmix {
namespace {

constexpr SolverOptions kProfileOptions{100, kProfileGain};

class AnchoredCriterion final : public Criterion {
 public:
  AnchoredCriterion(const Criterion& base, const Family& family,
                    const Frames& frames, const Vector& contrast, double target,
                    double slack)
      : base_(base),
        family_(family),
        frames_(frames),
        contrast_(contrast),
        target_(target),
        slack_(slack) {}

  double value(const Mixture& mixture) const override {
    return base_.value(mixture) + square(miss(mixture));
  }

  double settle(Mixture& mixture) const override {
    if (!contrast_.head(mixture.weights.size()).isZero(0))
      return value(mixture);
    const double settled = base_.settle(mixture);
    return settled + square(miss(mixture));
  }

  Vector slope(const Mixture& mixture, const Matrix& chart) const override {
    const Vector gradient = base_.slope(mixture, chart);
    if (gradient.size() == 0) return {};
    return gradient + miss(mixture) * miss_slope(mixture, chart);
  }

  LocalModel expand(const Model& model, const Mixture& mixture,
                    const Matrix& chart) const override {
    LocalModel local = base_.expand(model, mixture, chart);
    const Vector slope = miss_slope(mixture, chart);
    local.gradient += miss(mixture) * slope;
    local.hessian += slope * slope.transpose();
    return local;
  }

 private:
  double miss(const Mixture& mixture) const {
    return (contrast_.dot(natural(family_, mixture, frames_)) - target_) /
           slack_;
  }

  Vector miss_slope(const Mixture& mixture, const Matrix& chart) const {
    return chart.transpose() *
           natural_gradient(family_, mixture, frames_, contrast_) / slack_;
  }

  const Criterion& base_;
  const Family& family_;
  const Frames& frames_;
  const Vector& contrast_;
  double target_, slack_;
};

// A model in which the confidence region is explored, with its best point.
struct Stratum {
  Model model;
  Solution best;
  Index depth;  // the dimensions that its mirrors take away
};

// Values of the parameter inside and outside the region, with the square roots
// of the rise at each.
struct Bracket {
  double low, low_root;
  double high = kInfinity, high_root = kInfinity;

  double share(double goal) const {
    return high_root < kInfinity ? (goal - low_root) / (high_root - low_root)
                                 : 0.5;
  }
  double crossing(double goal) const {
    return high_root < kInfinity ? low + share(goal) * (high - low) : low;
  }
  bool narrow(double goal, double origin) const {
    return high < kInfinity &&
           (high - low < 2e-3 * (high - origin) ||
            std::min(goal - low_root, high_root - goal) < kRootTolerance);
  }
  // Whether a point inside is so near the edge that no other is needed.
  bool can_extrapolate(double goal, double root) const {
    return goal - root < kRootTolerance && high == kInfinity &&
           root > low_root + 0.5;
  }
  // `outward` while no value is known to be outside.
  double next_step(double goal, double outward) const {
    return high < kInfinity ? std::clamp(share(goal), 0.05, 0.95) * (high - low)
                            : outward;
  }
  // The parameter did not follow a step: it met a mirror, its range or a wall.
  void block(double reached, bool inside, double step) {
    if (inside) low = std::max(low, reached);
    high = low + step;
    high_root = kInfinity;
  }
};

// One end of one interval: the largest `contrast` within `rise` of the floor.
struct Reach {
  Vector contrast;
  Index component;  // -1 for a share
  Index column;     // -1 unless it is of a mean
  double rise;
};

class Profiler {
 public:
  Profiler(const Criterion& criterion, const Model& model,
           const Mixture& estimate, const Frames& frames,
           const ProfileRequest& request, int threads)
      : criterion_(criterion),
        family_(model.family),
        frames_(frames),
        request_(request),
        whole_{model, {estimate, criterion.value(estimate), true, {}}, 0},
        shown_(estimate.locations),
        factors_(family_.group().factors()),
        corners_(estimate.size() * count_of(factors_)) {
    // On a mirror, the side shown is that of the representatives.
    Vector inward = family_.space().unscale * generic_direction(family_.dim());
    family_.group().fold(inward);
    for (Index j = 0; j < estimate.size(); ++j) {
      shown_.col(j) =
          frames[j] * shown_.col(j) + 1e-7 * (family_.space().scale * inward);
    }
    const Matrix directions = chart(model, estimate, true);
    // No first step is longer than a quarter of a chart unit.
    const Matrix covariance =
        matrix_function(criterion.expand(model, estimate, directions).hessian,
                        [](double v) { return 1 / std::max(v, 16.0); });
    const Matrix slopes =
        along_chart(natural_jacobian(family_, estimate, frames), directions);
    const Matrix moves = product(slopes, covariance);
    errors_ = moves.cwiseProduct(slopes).rowwise().sum().cwiseSqrt();
    paths_ = product(directions, moves.transpose());
    std::vector<bool> wanted(estimate.size(), false);
    for (const Index parameter : request.parameters) {
      for (const Index j : holders(parameter)) wanted[j] = true;
    }
    parallel_for(count_of(corners_), threads, [&](Index i) {
      if (wanted[i / count_of(factors_)])
        corners_[i] = find_corners(i / count_of(factors_),
                                   factors_[i % count_of(factors_)]);
    });
  }

  double extreme(Index place, double sign) const {
    const Index parameter = request_.parameters[place];
    const Mixture& estimate = whole_.best.mixture;
    const Index j = owner(parameter);
    const bool mean = j >= 0 && parameter < estimate.shape_at(0);
    Reach reach{sign * Vector::Unit(estimate.flat_size(), parameter), j,
                mean ? parameter - estimate.location_at(j) : -1, 0};
    std::vector<const Stratum*> corners;
    Index depth = 0;
    for (const Index holder : holders(parameter))
      depth = std::max(depth, add_corners(holder, reach.column, corners));
    reach.rise = cutoff(depth) * request_.inflation[place];
    double furthest = march(whole_, reach, parameter, 0);
    // From a corner the region may reach out in several directions.
    if (depth > 1)
      furthest = std::max(furthest, march(whole_, reach, parameter, 1));
    for (const Stratum* corner : corners) {
      if (!inside(corner->best.value, reach)) continue;
      furthest = std::max(furthest, shown_value(corner->best.mixture, reach));
      const double within = furthest - shown_value(corner->best.mixture, reach);
      if (within < std::sqrt(reach.rise) * errors_[parameter])
        furthest = std::max(furthest, march(*corner, reach, parameter, 0));
    }
    return sign * furthest;
  }

 private:
  Index owner(Index parameter) const {
    const Mixture& estimate = whole_.best.mixture;
    if (parameter < estimate.location_at(0)) return -1;
    if (parameter < estimate.shape_at(0))
      return (parameter - estimate.location_at(0)) / family_.dim();
    return (parameter - estimate.shape_at(0)) / family_.shape_size();
  }

  // The components whose mirrors bear on a parameter.
  std::vector<Index> holders(Index parameter) const {
    const Mixture& estimate = whole_.best.mixture;
    const bool shared =
        whole_.model.equal_shapes && parameter >= estimate.shape_at(0);
    std::vector<Index> found;
    for (Index j = 0; j < estimate.size(); ++j) {
      if (shared || j == owner(parameter)) found.push_back(j);
    }
    return found;
  }

  // Adds the corners of component j that bear on a `column` of its mean, or on
  // its shape if that is -1, and gives their depth.
  Index add_corners(Index j, Index column,
                    std::vector<const Stratum*>& corners) const {
    // A shape is shared by the factors unless each can have its own.
    const bool shared = column < 0 && family_.shape_size() < count_of(factors_);
    Index depth = 0;
    for (Index f = 0; f < count_of(factors_); ++f) {
      const auto& [offset, factor] = factors_[f];
      const std::vector<Stratum>& chain = corners_[j * count_of(factors_) + f];
      const bool elsewhere =
          column >= 0 && (column < offset || column >= offset + factor->dim());
      if (chain.empty() || elsewhere) continue;
      depth = shared ? depth + chain.back().depth
                     : std::max(depth, chain.back().depth);
      for (const Stratum& stratum : chain) corners.push_back(&stratum);
    }
    return depth;
  }

  double cutoff(Index depth) const {
    return request_.cutoffs[std::min(depth, request_.cutoffs.size() - 1)];
  }
  bool inside(double value, const Reach& reach) const {
    return value < whole_.best.value + reach.rise;
  }

  // `from` with component j also held on the mirror nearest to it in `near`.
  std::optional<Stratum> deeper(const Stratum& from, const Mixture& near,
                                Index j, Index column) const {
    const Vector location = near.locations.col(j);
    const Matrix stratum = from.model.stratum(j);
    const auto mirror = nearest_mirror(family_, location, stratum, column);
    if (!mirror || mirror_gap(location, *mirror).norm() >
                       kCornerSpreads * family_.spread(near.shapes.col(j)))
      return std::nullopt;
    const Model confined = from.model.confined(j, *mirror);
    return Stratum{confined,
                   trust_region(criterion_, confined, near, kProfileOptions),
                   from.depth + stratum.cols() - mirror->cols()};
  }

  // Ever deeper strata of one factor, down to the last that the data allow.
  std::vector<Stratum> find_corners(Index j, const Factor& factor) const {
    const double inflation = request_.inflation.maxCoeff();
    const auto allowed = [&](const Stratum& stratum, Index depth) {
      return stratum.best.value < whole_.best.value + inflation * cutoff(depth);
    };
    std::vector<Stratum> chain;
    while (chain.empty() || allowed(chain.back(), factor.group->dim())) {
      const Stratum& last = chain.empty() ? whole_ : chain.back();
      std::optional<Stratum> next =
          deeper(last, last.best.mixture, j, factor.offset);
      if (!next) break;
      chain.push_back(std::move(*next));
    }
    while (!chain.empty() && !allowed(chain.back(), chain.back().depth))
      chain.pop_back();
    return chain;
  }

  double shown_value(const Mixture& mixture, const Reach& reach) const {
    return reach.contrast.dot(
        natural(family_, mixture, aligning_frames(family_, mixture, shown_)));
  }

  // Steps outwards until a point falls outside the region, then narrows the
  // bracket. The square root of the rise is close to linear in the parameter,
  // which guides both. A mean that would pass through a mirror goes on along
  // it.
  double march(const Stratum& stratum, const Reach& reach, Index parameter,
               std::uint64_t direction) const {
    const double goal = std::sqrt(reach.rise);
    const double first_step = errors_[parameter];
    Mixture last = stratum.best.mixture;
    const double origin = shown_value(last, reach);
    Bracket bracket{origin, root_of(stratum.best.value)};
    double step = std::max(goal - bracket.low_root, 0.2) * first_step;
    double along_mirror = -kInfinity;
    if (!can_move(stratum, reach, first_step)) return origin;
    for (int round = 0; round < kProfileRounds; ++round) {
      if (bracket.narrow(goal, origin))
        return std::max(along_mirror, bracket.crossing(goal));
      step = bracket.next_step(goal, step);
      const Mixture start =
          bolder(stratum, last,
                 off_mirrors(stratum.model, last, kLeavingGap, direction),
                 reach, parameter, step, round);
      const Frames frames = aligning_frames(family_, start, shown_);
      const Solution point =
          minimise_at(criterion_, stratum.model, start, frames, reach.contrast,
                      bracket.low + step, step / 30, kProfileOptions);
      const double reached = shown_value(point.mixture, reach);
      const double root = root_of(point.value);
      const double unfolded =
          reach.contrast.dot(natural(family_, point.mixture, frames));
      if (reach.column >= 0 && unfolded - reached > step / 100 &&
          along_mirror == -kInfinity) {
        along_mirror = march_along_mirror(stratum, last, point.mixture, frames,
                                          reach, parameter);
        if (along_mirror >= bracket.low && root < goal)
          return std::max(along_mirror, reached);
      }
      const bool blocked = reached < bracket.low + step / 4;
      if (blocked && root < goal && at_limit(point.mixture, reach))
        return kInfinity;
      if (blocked) {
        bracket.block(reached, root < goal, step);
        if (step < 1e-2 * first_step)
          return std::max(along_mirror, bracket.low);
      } else if (root < goal) {
        if (bracket.can_extrapolate(goal, root)) {
          return std::max(along_mirror,
                          reached + (goal - root) * (reached - bracket.low) /
                                        (root - bracket.low_root));
        }
        step *= std::clamp(
            (goal + 0.05 - root) / std::max(root - bracket.low_root, 1e-3),
            0.05, 2.0);
        bracket.low = std::min(reached, bracket.high);
        bracket.low_root = root;
        last = point.mixture;
      } else {
        bracket.high = reached;
        bracket.high_root = root;
      }
    }
    return bracket.high;
  }

  // The mean went from `before`, which is shown in `frames`, to `after`, which
  // is not.
  double march_along_mirror(const Stratum& stratum, const Mixture& before,
                            const Mixture& after, const Frames& frames,
                            const Reach& reach, Index parameter) const {
    const Index j = reach.component;
    // Halfway between a point and its image is on the mirror between them.
    const Matrix back =
        cross(frames[j], aligning_frames(family_, after, shown_)[j]);
    Mixture near = before;
    near.locations.col(j) =
        (after.locations.col(j) + back * after.locations.col(j)) / 2;
    const std::optional<Stratum> wall = deeper(stratum, near, j, reach.column);
    if (!wall || !inside(wall->best.value, reach))
      return std::numeric_limits<double>::lowest();
    return march(*wall, reach, parameter, 0);
  }

  // A limit on a shape stands for the end of its range.
  bool at_limit(const Mixture& mixture, const Reach& reach) const {
    return reach.component >= 0 && reach.column < 0 &&
           family_.at_limit(mixture.shapes.col(reach.component));
  }

  // Where the criterion is quadratic, a first `step` along the parameter's path
  // is the answer already. It replaces `safe` if it is nearer to the region's
  // edge without being far outside it.
  Mixture bolder(const Stratum& stratum, const Mixture& from,
                 const Mixture& safe, const Reach& reach, Index parameter,
                 double step, int round) const {
    if (round > 0 || stratum.depth > 0) return safe;
    const Mixture bold =
        moved(stratum.model, from,
              reach.contrast.sum() * step / square(errors_[parameter]) *
                  paths_.col(parameter));
    const bool sound =
        criterion_.value(bold) < whole_.best.value + 1.5 * reach.rise &&
        shown_value(bold, reach) > shown_value(safe, reach);
    return sound ? off_mirrors(whole_.model, bold, kLeavingGap) : safe;
  }

  bool can_move(const Stratum& stratum, const Reach& reach,
                double first_step) const {
    const Mixture& at = stratum.best.mixture;
    const Vector gradient =
        natural_gradient(family_, at, frames_, reach.contrast);
    return first_step > 0 &&
           (chart(stratum.model, at, true).transpose() * gradient).norm() >
               1e-9 * first_step;
  }

  double root_of(double value) const {
    return std::sqrt(std::max(0.0, value - whole_.best.value));
  }

  const Criterion& criterion_;
  const Family& family_;
  const Frames& frames_;
  const ProfileRequest& request_;
  Stratum whole_;
  Matrix shown_;
  std::vector<Factor> factors_;
  std::vector<std::vector<Stratum>> corners_;  // by component, then factor
  Vector errors_;  // rough standard errors of the natural parameters
  Matrix paths_;   // their covariances with the flat coordinates
};

}  // namespace

Solution minimise_at(const Criterion& criterion, const Model& model,
                     const Mixture& start, const Frames& frames,
                     const Vector& contrast, double target, double slack,
                     const SolverOptions& options) {
  const AnchoredCriterion anchored(criterion, model.family, frames, contrast,
                                   target, slack);
  Solution solution = trust_region(anchored, model, start, options);
  if (solution.value < kInfinity)
    solution.value = criterion.value(solution.mixture);
  return solution;
}

Matrix profile_intervals(const Criterion& criterion, const Model& model,
                         const Mixture& estimate, const Frames& frames,
                         const ProfileRequest& request, int threads) {
  const Profiler profiler(criterion, model, estimate, frames, request, threads);
  Matrix ends(count_of(request.parameters), 2);
  parallel_for(ends.size(), threads, [&](Index task) {
    ends(task / 2, task % 2) =
        profiler.extreme(task / 2, task % 2 == 0 ? -1 : 1);
  });
  return ends;
}

Matrix focused_intervals(const Rows& rows, const Model& model,
                         const Mixture& estimate, const Frames& frames,
                         const Focus& focus, ProfileRequest request,
                         int threads) {
  const Index j = focus.component;
  const Mixture one = alone(estimate.component(j));
  for (Index& parameter : request.parameters) {
    parameter += parameter < estimate.shape_at(0)
                     ? one.location_at(0) - estimate.location_at(j)
                     : one.shape_at(0) - estimate.shape_at(j);
    require(parameter > 0 && parameter < one.flat_size(),
            "A focused profile is of one component's mean and shape.");
  }
  return profile_intervals(
      FocusedLikelihood(model, estimate, focus, rows, threads),
      {model.family, false, {model.stratum(j)}}, one, {frames[j]}, request,
      threads);
}

}  // namespace foldmix
