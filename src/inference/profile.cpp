#include "inference/profile.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/thresholds.h"
#include "inference/anchored.h"
#include "solve/mirrors.h"

namespace foldmix {
namespace {

constexpr SolverOptions kProfileOptions{100, kConverged};
// In chart units.
constexpr double kLongestFirstStep = 0.25;
// A distance that decides a side of a wall and changes nothing else.
constexpr double kHair = 1e-5;

// A direction near the middle of the representatives.
Vector amid_representatives(const Group& group) {
  Vector sum = Vector::Zero(group.dim());
  for (std::uint64_t which = 0; which < 128; ++which) {
    Vector direction = generic_direction(group.dim(), which);
    group.fold(direction);
    sum += direction;
  }
  return sum.normalized();
}

// A model in which the confidence region is explored, with its best point.
struct Stratum {
  Model model;
  Solution best;
  Index depth;  // the dimensions that it takes away
  // A mean on a wall is shown as if it were this far to one side; see
  // follow_wall(). One column a component, or empty.
  Matrix side = {};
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
           (high - low < kNoLoss * (high - origin) ||
            std::min(goal - low_root, high_root - goal) < kErrorBudget);
  }
  // Whether a point inside is so near the edge that no other is needed.
  bool can_extrapolate(double goal, double root) const {
    return goal - root < kErrorBudget && high == kInfinity &&
           root > low_root + goal / 4;
  }
  // `outward` while no value is known to be outside.
  double next_step(double goal, double outward) const {
    return high < kInfinity ? std::clamp(share(goal), kErrorBudget / 2,
                                         1 - kErrorBudget / 2) *
                                  (high - low)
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
struct End {
  Vector contrast;
  Index component;  // -1 for a share
  Index column;     // -1 unless it is of a mean
  double rise;
};

class Profiler {
 public:
  Profiler(const Criterion& criterion, const ProfileRequest& request)
      : criterion_(criterion),
        family_(request.model.family),
        request_(request),
        whole_{request.model,
               judged(criterion, {request.estimate, 0, true, {}}), 0},
        floor_(criterion.value(request.estimate)),
        shown_(request.estimate.locations),
        factors_(family_.group().factors()),
        corners_(shown_.cols() * count_of(factors_)) {
    const Mixture& estimate = request.estimate;
    // On a mirror, the side shown is that of the representatives.
    const Vector inward = amid_representatives(family_.group());
    for (Index j = 0; j < estimate.size(); ++j) {
      shown_.col(j) = request.frames[j] * shown_.col(j) + kHair / 100 * inward;
    }
    const Matrix directions = chart(request.model, estimate, true);
    const Matrix covariance = matrix_function(
        criterion.expand(estimate, directions).hessian, [](double v) {
          return 1 / std::max(v, 1 / square(kLongestFirstStep));
        });
    const Matrix slopes = along_chart(
        natural_jacobian(family_, estimate, request.frames), directions);
    const Matrix moves = product(slopes, covariance);
    errors_ = moves.cwiseProduct(slopes).rowwise().sum().cwiseSqrt();
    paths_ = product(directions, moves.transpose());
    std::vector<bool> wanted(estimate.size(), false);
    for (const Index parameter : request.parameters) {
      for (const Index j : holders(parameter)) wanted[j] = true;
    }
    parallel_for(count_of(corners_), request.threads, [&](Index i) {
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
    End end{sign * Vector::Unit(estimate.flat_size(), parameter), j,
            mean ? parameter - estimate.location_at(j) : -1, 0};
    std::vector<const Stratum*> corners;
    Index depth = 0;
    for (const Index holder : holders(parameter))
      depth = std::max(depth, add_corners(holder, end.column, corners));
    end.rise = cutoff(depth) * request_.inflation[place];
    double furthest = follow(whole_, end, parameter);
    const Stratum* deepest = nullptr;
    for (const Stratum* corner : corners) {
      if (!inside(corner->best.value, end)) continue;
      if (deepest == nullptr || corner->depth > deepest->depth)
        deepest = corner;
      const double own = shown_value(*corner, corner->best.mixture, end);
      furthest = std::max(furthest, own);
      if (furthest - own < std::sqrt(end.rise) * errors_[parameter])
        furthest = std::max(furthest, follow(*corner, end, parameter));
    }
    // From a corner the region may reach out in several directions.
    if (deepest != nullptr && depth > 1) {
      const Stratum out{whole_.model, deepest->best, deepest->depth};
      furthest = std::max(furthest, follow(out, end, parameter));
    }
    return sign * furthest;
  }

 private:
  Index owner(Index parameter) const {
    const Mixture& estimate = request_.estimate;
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
  bool inside(double value, const End& end) const {
    return value < whole_.best.value + end.rise;
  }

  // `from` with component j held in a `subspace`, and solved from `start`.
  Stratum confined(const Stratum& from, const Mixture& start, Index j,
                   const Matrix& subspace) const {
    const Model model = from.model.confined(j, subspace);
    return {model,
            judged(criterion_,
                   trust_region(criterion_, model, start, kProfileOptions)),
            from.depth + from.model.stratum(j).cols() - subspace.cols(),
            from.side};
  }

  // The same for the mirror nearest to its mean, if that is near.
  std::optional<Stratum> deeper(const Stratum& from, Index j,
                                Index column) const {
    const Mixture& at = from.best.mixture;
    const Vector location = at.locations.col(j);
    const auto mirror =
        nearest_mirror(from.model, j, location, from.model.stratum(j), column);
    if (!mirror || mirror_gap(location, *mirror).norm() >
                       kCornerSpreads * family_.spread(at.shapes.col(j)))
      return std::nullopt;
    return confined(from, at, j, *mirror);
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
      std::optional<Stratum> next = deeper(last, j, factor.offset);
      if (!next) break;
      chain.push_back(std::move(*next));
    }
    while (!chain.empty() && !allowed(chain.back(), chain.back().depth))
      chain.pop_back();
    return chain;
  }

  Frames frames_of(const Stratum& stratum, Mixture mixture) const {
    if (stratum.side.size() > 0) mixture.locations += stratum.side;
    return aligning_frames(family_, mixture, shown_);
  }

  double shown_value(const Stratum& stratum, const Mixture& mixture,
                     const End& end) const {
    return end.contrast.dot(
        natural(family_, mixture, frames_of(stratum, mixture)));
  }

  // Of some directions for off_mirrors(), the one in which a mean gains most.
  std::uint64_t best_way_out(const Stratum& stratum, const End& end) const {
    const auto gain = [&](Index way) {
      return shown_value(
          stratum,
          off_mirrors(stratum.model, stratum.best.mixture, kLeavingGap, way),
          end);
    };
    // A shape has no side, and takes another way from a corner than at first.
    if (end.column < 0) return stratum.depth;
    if (gain(0) == shown_value(stratum, stratum.best.mixture, end)) return 0;
    Vector gains(kWaysOut);
    for (Index way = 0; way < kWaysOut; ++way) gains[way] = gain(way);
    Index best = 0;
    gains.maxCoeff(&best);
    return best;
  }

  // Steps outwards until a point falls outside the region, then narrows the
  // bracket. The square root of the rise is close to linear in the parameter,
  // which guides both. A mean that would pass through a wall goes on along it.
  double follow(const Stratum& stratum, const End& end, Index parameter) const {
    const double goal = std::sqrt(end.rise);
    const double first_step = errors_[parameter];
    Mixture last = stratum.best.mixture;
    const double origin = shown_value(stratum, last, end);
    Bracket bracket{origin, root_of(stratum.best.value)};
    double step =
        std::sqrt(std::max(end.rise - square(bracket.low_root), 4 * kNoLoss)) *
        first_step;
    double along_wall = -kInfinity;
    if (!can_move(stratum, end, first_step)) return origin;
    const std::uint64_t direction = best_way_out(stratum, end);
    for (int round = 0; round < kProfilePoints; ++round) {
      if (bracket.narrow(goal, origin))
        return std::max(along_wall, bracket.crossing(goal));
      step = bracket.next_step(goal, step);
      const Mixture start =
          wald_start(stratum, last,
                     off_mirrors(stratum.model, last, kLeavingGap, direction),
                     end, parameter, step, round);
      const Frames frames = frames_of(stratum, start);
      const Solution point =
          minimise_at(criterion_, stratum.model, start, frames, end.contrast,
                      bracket.low + step, step / 30, kProfileOptions);
      const double reached = shown_value(stratum, point.mixture, end);
      const double root = root_of(point.value);
      const double unfolded =
          end.contrast.dot(natural(family_, point.mixture, frames));
      if (end.column >= 0 && unfolded - reached > kNoLoss * step &&
          along_wall == -kInfinity) {
        along_wall =
            follow_wall(stratum, start, point.mixture, frames, end, parameter);
        if (along_wall >= bracket.low && root < goal)
          return std::max(along_wall, reached);
      }
      const bool blocked = reached < bracket.low + step / 4;
      if (blocked && root < goal && at_limit(point.mixture, end))
        return kInfinity;
      if (blocked) {
        bracket.block(reached, root < goal, step);
        if (step < kNoLoss * first_step)
          return std::max(along_wall, bracket.low);
      } else if (root < goal) {
        if (bracket.can_extrapolate(goal, root)) {
          return std::max(along_wall, reached + (goal - root) *
                                                    (reached - bracket.low) /
                                                    (root - bracket.low_root));
        }
        step *= std::clamp(
            (goal - root) / std::max(root - bracket.low_root, kConverged),
            kErrorBudget / 2, 2.0);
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

  // A mean is shown as its image that is nearest to the estimate, which
  // confines it between flat walls. Those of a reflection group are its
  // mirrors. The mean went from `before`, which is shown in `frames`, to
  // `after`, which is not.
  double follow_wall(const Stratum& stratum, const Mixture& before,
                     const Mixture& after, const Frames& frames, const End& end,
                     Index parameter) const {
    const Index j = end.component;
    // It may have passed several walls, and the first is the one in its way.
    Mixture near = before;
    Matrix beyond = frames_of(stratum, after)[j];
    Vector step = after.locations.col(j) - before.locations.col(j);
    for (int halving = 0; halving < 12; ++halving) {
      step /= 2;
      near.locations.col(j) += step;
      const Matrix frame = frames_of(stratum, near)[j];
      if (frame.isApprox(frames[j], kHair)) continue;
      beyond = frame;
      near.locations.col(j) -= step;
    }
    const Matrix& unscale = family_.space().unscale;
    const Vector inward = Vector(cross(product(frames[j] - beyond, unscale),
                                       unscale * shown_.col(j)))
                              .normalized();
    const Matrix free = stratum.model.stratum(j);
    const Matrix along = within_null_space(inward.transpose(), free);
    constexpr double kNowhere = std::numeric_limits<double>::lowest();
    if (along.cols() == free.cols()) return kNowhere;
    Stratum wall = confined(stratum, near, j, along);
    if (wall.side.size() == 0) wall.side.setZero(shown_.rows(), shown_.cols());
    wall.side.col(j) += kHair * inward;
    // The solve may have slid through a corner, onto another part of the plane.
    if (!frames_of(wall, wall.best.mixture)[j].isApprox(frames[j], kHair)) {
      wall.best.mixture = project(wall.model, near);
      wall.best.value = criterion_.exact(wall.best.mixture);
    }
    return inside(wall.best.value, end) ? follow(wall, end, parameter)
                                        : kNowhere;
  }

  // A limit on a shape stands for the end of its range.
  bool at_limit(const Mixture& mixture, const End& end) const {
    return end.component >= 0 && end.column < 0 &&
           family_.at_limit(mixture.shapes.col(end.component));
  }

  // Where the criterion is quadratic, a first `step` along the parameter's path
  // is the answer already. It replaces `safe` if it is nearer to the region's
  // edge without being far outside it.
  Mixture wald_start(const Stratum& stratum, const Mixture& from,
                     const Mixture& safe, const End& end, Index parameter,
                     double step, int round) const {
    if (round > 0 || stratum.depth > 0) return safe;
    const Mixture wald =
        moved(stratum.model, from,
              end.contrast.sum() * step / square(errors_[parameter]) *
                  paths_.col(parameter));
    const bool sound =
        criterion_.value(wald) < floor_ + 1.5 * end.rise &&
        shown_value(stratum, wald, end) > shown_value(stratum, safe, end);
    return sound ? off_mirrors(whole_.model, wald, kLeavingGap) : safe;
  }

  bool can_move(const Stratum& stratum, const End& end,
                double first_step) const {
    const Mixture& at = stratum.best.mixture;
    const Vector gradient =
        natural_gradient(family_, at, request_.frames, end.contrast);
    return first_step > 0 &&
           (chart(stratum.model, at, true).transpose() * gradient).norm() >
               1e-9 * first_step;
  }

  double root_of(double value) const {
    return std::sqrt(std::max(0.0, value - whole_.best.value));
  }

  const Criterion& criterion_;
  const Family& family_;
  const ProfileRequest& request_;
  Stratum whole_;
  double floor_;  // the solvers' own value at the estimate
  Matrix shown_;
  std::vector<Factor> factors_;
  std::vector<std::vector<Stratum>> corners_;  // by component, then factor
  Vector errors_;  // rough standard errors of the natural parameters
  Matrix paths_;   // their covariances with the flat coordinates
};

}  // namespace

Matrix profile_intervals(const Criterion& criterion,
                         const ProfileRequest& request) {
  const Profiler profiler(criterion, request);
  Matrix ends(count_of(request.parameters), 2);
  parallel_for(ends.size(), request.threads, [&](Index task) {
    ends(task / 2, task % 2) =
        profiler.extreme(task / 2, task % 2 == 0 ? -1 : 1);
  });
  return ends;
}

}  // namespace foldmix
