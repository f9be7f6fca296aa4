// The kernel of a Gaussian or Student law along a ray, for each row of a block,
// and its integral over a lost size.
#pragma once

#include "core/block.h"

namespace foldmix {

// A row that is multiplied by r is at the squared distance
// least + curvature (r - nearest)^2 from the mean.
struct Ray {
  BlockColumn least, curvature, nearest;
};

// With q the squared distance, the kernel is exp(-q / 2) or, on m `dimensions`,
// (1 + q / df)^(-(df + m) / 2). Let w be minus twice the slope of its log in q.
// These are the log of its integral, and what the scores need of the posterior.
struct KernelMoments {
  BlockColumn log_value;
  BlockColumn weight = BlockColumn::Ones();  // the mean of w
  // The mean of r - nearest under the weights w, and that of w times the
  // squared deviation from it.
  BlockColumn offset = BlockColumn::Zero(), spread = BlockColumn::Zero();
  // The slope of the log in the log of `df`.
  BlockColumn df_slope = BlockColumn::Zero();
};

// The kernel at a squared distance, for rows that have kept their size.
KernelMoments kernel_at(const BlockColumn& squares,
                        const BlockColumn& dimensions, double df);

// The integral over r > 0 of the kernel times r^(m - 1). It gives the density
// of a direction: for landmarks, the offset-normal law of Mardia and Dryden
// (1989).
KernelMoments integrate_size(const Ray& ray, const BlockColumn& dimensions,
                             double df);

}  // namespace foldmix
