// The search for the edge of a confidence region along one quantity.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/thresholds.h"
#include "inference/profile.h"

namespace foldmix {

// Values of the quantity inside and outside the region, with the square roots
// of the rise at each. That at the region's edge is the `goal`.
struct Bracket {
  double goal, origin, origin_root;
  double low = origin, low_root = origin_root;
  double high = kInfinity, high_root = kInfinity;
  bool doubtful = false;  // the solve at `high` did not converge
  int run = 0;  // of points inside, or if negative outside, one after another

  // Of the way from low to high. The rise goes as a power of the distance from
  // the origin: the second as a rule, the first at a bound, up to the eighth at
  // a mirror.
  double share() const {
    if (high_root == kInfinity) return 0.5;
    const auto rise = [&](double root) {
      return square(root) - square(origin_root);
    };
    if (low <= origin || rise(low_root) < kNoLoss || high <= low)
      return (goal - low_root) / (high_root - low_root);
    const double part = std::log(rise(goal) / rise(low_root)) /
                        std::log(rise(high_root) / rise(low_root));
    return (std::pow((high - origin) / (low - origin), part) - 1) *
           (low - origin) / (high - low);
  }
  ProfileEnd crossing() const {
    if (high_root == kInfinity) return {low, square(low_root), false, doubtful};
    return {low + share() * (high - low), square(goal), false, doubtful};
  }
  bool narrow() const {
    return high < kInfinity &&
           (high - low < kNegligibleStep * (high - origin) ||
            (!doubtful &&
             std::min(goal - low_root, high_root - goal) < kErrorBudget / 3));
  }
  // `outward` while no value is known to be outside.
  double next_step(double outward) const {
    if (high == kInfinity) return outward;
    // A long step may have ended in a poor optimum, so try it again from here.
    if (run > 2) return high - low;
    if (std::abs(run) > 1) return (high - low) / 2;
    return std::clamp(share(), kErrorBudget / 2, 1 - kErrorBudget / 2) *
           (high - low);
  }
  // The quantity did not follow a step: it met a mirror, its range or a wall.
  void block(double reached, double root, double step) {
    if (root < goal && reached >= low) low_root = root;
    if (root < goal) low = std::max(low, reached);
    run = 0;
    high = low + step;
    high_root = kInfinity;
  }
  void retreat(double reached, double root) {
    run = std::min(run, 0) - 1;
    high = reached;
    high_root = root;
  }
  // Takes a point inside, and gives the factor for the next step. One that is
  // so near the edge that no other is needed closes the bracket, by the secant.
  double advance(double reached, double root) {
    run = std::max(run, 0) + 1;
    if (run > 3) high = high_root = kInfinity;
    const double left = (goal - root) / std::max(root - low_root, kConverged);
    if (goal - root < kErrorBudget && high == kInfinity &&
        root > low_root + goal / 4) {
      high = reached + left * (reached - low);
      high_root = goal;
    }
    low = std::min(reached, high);
    low_root = root;
    return std::clamp(left, kErrorBudget / 2, 2.0);
  }
};

}  // namespace foldmix
