// This file fits and checks the Gaussian approximation to a peak on a circle.
#include "group/circle_peak.h"

#include <algorithm>
#include <cmath>

#include "core/special.h"

namespace foldmix {
namespace {

constexpr Index kPeakNodes = 5;

// A peak whose standard deviation exceeds this many radians is not taken as
// Gaussian.
constexpr double kWidestAngle = 0.08;

// The error is below 1e-6 if the rule's centre is within kMostShift widths of
// the peak's, its width has a relative error below kMostStretch, and the log
// integrand at the outer nodes is within kMostRipple of a parabola.
constexpr double kMostShift = 0.15;
constexpr double kMostStretch = 0.02;
constexpr double kMostRipple = 0.05;

// If the width differs by more than this factor from the scan's estimate, there
// may be a second peak.
constexpr double kMostSurprise = 1.5;

const Cubature& peak_rule() {
  static const Cubature rule = gauss_hermite(kPeakNodes);
  return rule;
}

}  // namespace

// The misfit is taken as a cosine through the best node and its neighbours.
CirclePeak::CirclePeak(const std::vector<Node>& scan, Index size)
    : step_(2 * kPi / real(size)) {
  const Index best = std::min_element(scan.begin(), scan.end(),
                                      [](const Node& a, const Node& b) {
                                        return a.misfit < b.misfit;
                                      }) -
                     scan.begin();
  const auto rise = [&](Index steps) {
    return scan[best - best % size + (best + steps) % size].misfit -
           scan[best].misfit;
  };
  const double even = (rise(size - 1) + rise(1)) / (2 - 2 * std::cos(step_));
  const double odd = (rise(size - 1) - rise(1)) / (2 * std::sin(step_));
  centre_ = scan[best].pose;
  centre_.angle += std::atan2(odd, even);
  width_ = first_width_ = std::sqrt(2 / std::hypot(even, odd));
  hopeful_ = width_ < kWidestAngle;
}

void CirclePeak::write_rule(Index circles, std::vector<Node>& nodes) const {
  const Cubature& rule = peak_rule();
  static const Vector log_weights =
      rule.weights.array().log() + rule.points.col(0).array().square() / 2;
  const double log_width =
      std::log(width_ / std::sqrt(2 * kPi) / real(circles));
  nodes.assign(kPeakNodes, {centre_});
  for (Index n = 0; n < kPeakNodes; ++n) {
    nodes[n].pose.angle += width_ * rule.points(n);
    nodes[n].log_weight = log_width + log_weights[n];
  }
}

// The parabola is that through the three inner nodes.
bool CirclePeak::confirm(const std::vector<Node>& nodes) {
  const Matrix& points = peak_rule().points;
  const double top = nodes[2].log_value;
  const double slope =
      (nodes[3].log_value - nodes[1].log_value) / 2 / points(3);
  const double bend =
      (2 * top - nodes[1].log_value - nodes[3].log_value) / square(points(3));
  const auto ripple = [&](Index n) {
    return std::abs(nodes[n].log_value - top -
                    points(n) * (slope - bend * points(n) / 2));
  };
  if (std::abs(slope) < kMostShift && std::abs(bend - 1) < 2 * kMostStretch) {
    hopeful_ = false;
    return std::max(ripple(0), ripple(4)) < kMostRipple;
  }
  const double move = width_ * slope / bend;
  centre_.angle += move;
  width_ /= std::sqrt(bend);
  hopeful_ =
      std::abs(move) < step_ / 2 &&
      std::abs(std::log(width_ / first_width_)) < std::log(kMostSurprise);
  return false;
}

bool CirclePeak::is_beside(const Node& node) const {
  const double gap = std::remainder(node.pose.angle - centre_.angle, 2 * kPi);
  return node.pose.mirrored == centre_.mirrored && std::abs(gap) < step_;
}

}  // namespace foldmix
