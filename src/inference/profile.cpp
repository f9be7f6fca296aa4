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

constexpr SolverOptions kProfileOptions{200, 1e-5};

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

  LocalModel expand(const Model& model, const Mixture& mixture,
                    const Matrix& chart) const override {
    LocalModel local = base_.expand(model, mixture, chart);
    const Vector slope =
        chart.transpose() *
        (natural_jacobian(family_, mixture, frames_).transpose() * contrast_) /
        slack_;
    local.gradient += miss(mixture) * slope;
    local.hessian += slope * slope.transpose();
    return local;
  }

 private:
  double miss(const Mixture& mixture) const {
    return (contrast_.dot(natural(family_, mixture, frames_)) - target_) /
           slack_;
  }

  const Criterion& base_;
  const Family& family_;
  const Frames& frames_;
  const Vector& contrast_;
  double target_, slack_;
};

// A model in which the confidence region is explored, with a point inside it.
struct Stratum {
  Model model;
  Mixture start;
  double value;
  Vector steps;  // a first step for each natural parameter
};

Stratum make_stratum(const Criterion& criterion, const Model& model,
                     const Mixture& start, const Frames& frames) {
  const Matrix directions = chart(model, start, true);
  Matrix information = criterion.expand(model, start, directions).hessian;
  // No first step is longer than a quarter of a chart unit.
  information =
      matrix_function(information, [](double v) { return std::max(v, 16.0); });
  const Matrix slopes =
      product(natural_jacobian(model.family, start, frames), directions);
  return {model, start, criterion.value(start),
          congruence(slopes, invert_information(information).matrix)
              .diagonal()
              .cwiseSqrt()};
}

class Profiler {
 public:
  Profiler(const Criterion& criterion, const Model& model,
           const Mixture& estimate, const Frames& frames, double rise)
      : criterion_(criterion),
        family_(model.family),
        frames_(frames),
        floor_(criterion.value(estimate)),
        rise_(rise),
        shown_(estimate.locations) {
    // On a mirror, the side shown is that of the representatives.
    Vector inward = family_.space().unscale * generic_direction(family_.dim());
    family_.group().fold(inward);
    for (Index j = 0; j < estimate.size(); ++j) {
      shown_.col(j) =
          frames[j] * shown_.col(j) + 1e-7 * (family_.space().scale * inward);
    }
    strata_.push_back(make_stratum(criterion, model, estimate, frames));
    // The region may end on a mirror, so the mirrors it meets are explored too.
    for (Index j = 0; j < estimate.size(); ++j) add_mirrors(model, estimate, j);
  }

  double extreme(Index parameter, double sign) const {
    double furthest = -kInfinity;
    for (const Stratum& stratum : strata_) {
      furthest = std::max(furthest, march(stratum, parameter, sign));
    }
    return sign * furthest;
  }

 private:
  void add_mirrors(const Model& model, const Mixture& from, Index j) {
    const auto refit =
        fit_on_mirror(criterion_, model, from, j, kProfileOptions);
    if (!refit || !(refit->solution.value < floor_ + rise_)) return;
    strata_.push_back(make_stratum(criterion_, refit->model,
                                   refit->solution.mixture, frames_));
    add_mirrors(refit->model, refit->solution.mixture, j);
  }

  double shown_value(const Mixture& mixture, const Vector& contrast) const {
    return contrast.dot(
        natural(family_, mixture, aligning_frames(family_, mixture, shown_)));
  }

  // The largest sign * parameter in one stratum: steps outwards until a point
  // falls outside the region, then narrows the bracket. The square root of the
  // rise is close to linear in the parameter, which guides both.
  double march(const Stratum& stratum, Index parameter, double sign) const {
    const Vector contrast =
        sign * Vector::Unit(stratum.start.flat_size(), parameter);
    const double goal = std::sqrt(rise_);
    const double first_step = stratum.steps[parameter];
    Mixture inside = stratum.start;
    const double origin = shown_value(inside, contrast);
    double low = origin;
    double low_root = root_of(stratum.value);
    double high = kInfinity;
    double high_root = kInfinity;
    double step = goal * first_step;
    if (!(first_step > 1e-12 * strata_[0].steps[parameter])) return low;
    for (int round = 0; round < 30; ++round) {
      if (high < kInfinity) {
        const double share = high_root < kInfinity
                                 ? (goal - low_root) / (high_root - low_root)
                                 : 0.5;
        if (high - low < 2e-3 * (high - origin) || goal - low_root < 0.01 ||
            high_root - goal < 0.01) {
          return high_root < kInfinity ? low + share * (high - low) : low;
        }
        step = std::clamp(share, 0.05, 0.95) * (high - low);
      }
      const Mixture start = off_mirrors(stratum.model, inside, kLeavingGap);
      const Frames frames = aligning_frames(family_, start, shown_);
      const Solution point =
          minimise_at(criterion_, stratum.model, start, frames, contrast,
                      low + step, step / 30);
      const double reached = shown_value(point.mixture, contrast);
      const double root = root_of(point.value);
      if (reached < low + step / 4) {
        // The parameter did not follow: it met a mirror, its range or a wall.
        if (root < goal) low = std::max(low, reached);
        high = low + step;
        high_root = kInfinity;
        if (step < 1e-2 * first_step) return low;
      } else if (root < goal) {
        step *= std::clamp(
            (goal + 0.05 - root) / std::max(root - low_root, 1e-3), 0.05, 2.0);
        low = std::min(reached, high);
        low_root = root;
        inside = point.mixture;
      } else {
        high = reached;
        high_root = root;
      }
    }
    return high;
  }

  double root_of(double value) const {
    return std::sqrt(std::max(0.0, value - floor_));
  }

  const Criterion& criterion_;
  const Family& family_;
  const Frames& frames_;
  double floor_, rise_;
  Matrix shown_;
  std::vector<Stratum> strata_;
};

}  // namespace

Solution minimise_at(const Criterion& criterion, const Model& model,
                     const Mixture& start, const Frames& frames,
                     const Vector& contrast, double target, double slack) {
  const AnchoredCriterion anchored(criterion, model.family, frames, contrast,
                                   target, slack);
  Solution solution = trust_region(anchored, model, start, kProfileOptions);
  if (solution.value < kInfinity)
    solution.value = criterion.value(solution.mixture);
  return solution;
}

Matrix profile_intervals(const Criterion& criterion, const Model& model,
                         const Mixture& estimate, const Frames& frames,
                         const std::vector<Index>& wanted, double rise,
                         int threads) {
  const Profiler profiler(criterion, model, estimate, frames, rise);
  Matrix ends(count_of(wanted), 2);
  parallel_for(ends.size(), threads, [&](Index task) {
    ends(task / 2, task % 2) =
        profiler.extreme(wanted[task / 2], task % 2 == 0 ? -1 : 1);
  });
  return ends;
}

}  // namespace foldmix
