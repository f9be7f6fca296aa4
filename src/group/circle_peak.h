// This file has a short cut for integrals over a circle. For most rows of real
// landmarks and signals the integrand has one sharp peak, which is nearly
// Gaussian. A few adaptive Gauss-Hermite nodes then suffice (Liu and Pierce,
// 1994), and the values at those nodes show whether that is so.
#pragma once

#include "group/poses.h"

namespace foldmix {

// A CirclePeak holds the current estimate of the centre and width of one row's
// peak.
class CirclePeak {
 public:
  // Estimates the peak near the node of least misfit in a `scan`, which has
  // `size` equally spaced angles for each mirror image.
  CirclePeak(const std::vector<Node>& scan, Index size);

  // Returns whether the Gauss-Hermite rule is worth trying, or trying again.
  bool hopeful() const { return hopeful_; }

  // Sets `nodes` to the rule about the current peak, weighted for an average
  // over this many `circles`.
  void write_rule(Index circles, std::vector<Node>& nodes) const;

  // Takes that rule with its values filled in, and returns whether they match
  // the Gaussian peak. If they show another centre or width, the estimate is
  // updated.
  bool confirm(const std::vector<Node>& nodes);

  // Returns whether a node is within one step of the scan from the peak.
  bool is_beside(const Node& node) const;

 private:
  Pose centre_;
  double step_;
  double width_ = 0, first_width_ = 0;
  bool hopeful_ = false;
};

}  // namespace foldmix
