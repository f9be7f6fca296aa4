// Most rows of real landmarks and signals have one sharp peak on their circle,
// which is all but Gaussian. A few adaptive Gauss-Hermite nodes then do (Liu
// and Pierce, 1994), and their values show whether that is so.
#pragma once

#include "group/poses.h"

namespace foldmix {

class CirclePeak {
 public:
  // The peak near the best node of a `scan`, which has `size` even angles for
  // each mirror image.
  CirclePeak(const std::vector<Node>& scan, Index size);

  // Whether it is worth another try.
  bool hopeful() const { return hopeful_; }

  // Its rule as it stands, for an average over so many `circles`.
  void write_rule(Index circles, std::vector<Node>& nodes) const;

  // Takes that rule with its values, and says if they bear it out. If not, the
  // peak moves to where they put it.
  bool confirm(const std::vector<Node>& nodes);

  // Whether a node of the scan is on its slopes.
  bool is_beside(const Node& node) const;

 private:
  Pose centre_;
  double step_;
  double width_ = 0, first_width_ = 0;
  bool hopeful_ = false;
};

}  // namespace foldmix
