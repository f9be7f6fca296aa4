// This file computes the average of exp(tr(A'R)) over the rotations R of
// three-dimensional space, which normalises the matrix Fisher law.
#pragma once

#include "core/types.h"

namespace foldmix {

// A SignedSvd is the decomposition A = left diag(values) right', where `left`
// and `right` are proper rotations. The values decrease in size, and only the
// last can be negative.
struct SignedSvd {
  Eigen::Matrix3d left, right;
  Eigen::Vector3d values;

  explicit SignedSvd(Eigen::Matrix3d a);
};

// A FisherAverage is computed from the signed singular `values` of A, and
// `log_value` is the log of the average. The unit quaternion q of left' R right
// has a Bingham law, with density proportional to exp(-sum_i gaps_i q_i^2) and
// gaps_0 = 0.
struct FisherAverage {
  Eigen::Vector4d gaps;
  double log_value;
  Eigen::Vector4d squares;  // the mean of each q_i^2

  explicit FisherAverage(const Eigen::Vector3d& values);
};

}  // namespace foldmix
