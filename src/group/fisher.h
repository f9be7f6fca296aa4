// The average of exp(tr(A'R)) over the rotations R of space, which normalises
// the matrix Fisher law.
#pragma once

#include "core/types.h"

namespace foldmix {

// A = left diag(values) right', with two rotations. The values decrease in
// size, and only the last can be negative.
struct SignedSvd {
  Eigen::Matrix3d left, right;
  Eigen::Vector3d values;

  explicit SignedSvd(Eigen::Matrix3d a);
};

// As a quaternion q, left' R right has a density that goes as
// exp(-sum gaps_i q_i^2), with gaps_0 = 0.
struct FisherAverage {
  Eigen::Vector4d gaps;
  double log_value;
  Eigen::Vector4d squares;  // the mean of each q_i^2

  explicit FisherAverage(const Eigen::Vector3d& values);
};

}  // namespace foldmix
