// An end of a profile interval is where the profile's rise reaches the cut-off.
// This file finds that root, by interpolation that is safeguarded by bisection.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/thresholds.h"
#include "inference/profile.h"

namespace foldmix {

// A bracket holds the furthest value of the quantity that is known to be inside
// the confidence region, `low`, and the nearest that is outside, `high`. Each
// has its `root`, the square root of the criterion's rise there. The search
// began at `origin`, and the root at the region's edge is the `goal`.
struct Bracket {
  double goal, origin, origin_root;
  double low = origin, low_root = origin_root;
  double high = kInfinity, high_root = kInfinity;
  bool doubtful = false;  // the solve at `high` did not converge
  // So many points in a row have fallen inside, or if it is negative, outside.
  int run = 0;

  // Estimates how far the edge lies from low to high, as a fraction. The rise
  // goes as a power of the distance from the origin: the second as a rule, the
  // first at a bound, up to the eighth at a mirror.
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
  // Gives the best estimate of the end.
  ProfileEnd crossing() const {
    if (high_root == kInfinity) return {low, square(low_root), false, doubtful};
    return {low + share() * (high - low), square(goal), false, doubtful};
  }
  // Whether the end is known to within the error budget.
  bool narrow() const {
    return high < kInfinity &&
           (high - low < kNegligibleStep * (high - origin) ||
            (!doubtful &&
             std::min(goal - low_root, high_root - goal) < kErrorBudget / 3));
  }
  // Gives the next step from `low`. It is `outward` while no value is known to
  // be outside.
  double next_step(double outward) const {
    if (high == kInfinity) return outward;
    // A long step may have ended in a poor optimum, so try it again from here.
    if (run > 2) return high - low;
    if (std::abs(run) > 1) return (high - low) / 2;
    return std::clamp(share(), kErrorBudget / 2, 1 - kErrorBudget / 2) *
           (high - low);
  }
  // Takes a `step` that the quantity could not follow, because it met a mirror
  // or the end of its range at `reached`.
  void block(double reached, double root, double step) {
    if (root < goal && reached >= low) low_root = root;
    if (root < goal) low = std::max(low, reached);
    run = 0;
    high = low + step;
    high_root = kInfinity;
  }
  // Takes a point that is outside the region.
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
