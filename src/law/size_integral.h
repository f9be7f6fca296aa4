// This file evaluates the kernel of a Gaussian or Student law for each row of a
// block, and integrates it over the row's size if that was lost. At the squared
// Mahalanobis distance q, on m dimensions, the kernel is exp(-q / 2) or (1 + q
// / df)^(-(df + m) / 2).
#pragma once

#include "core/block.h"

namespace foldmix {

// A Ray describes all multiples of a row. The row times r is at the squared
// distance least + curvature (r - nearest)^2 from the mean.
struct Ray {
  BlockColumn least, curvature, nearest;
};

// KernelMoments holds the log of the kernel, or of its integral over r, and the
// posterior moments that the scores need. Below, w is minus twice the
// derivative of the log kernel in q. It is a row's weight in EM for Student's
// law, and is one for a Gaussian.
struct KernelMoments {
  BlockColumn log_value;
  BlockColumn weight = BlockColumn::Ones();  // the mean of w
  // `offset` is the mean of r - nearest when it is weighted by w. `spread` is
  // the mean of w times the squared deviation of r - nearest from `offset`.
  BlockColumn offset = BlockColumn::Zero(), spread = BlockColumn::Zero();
  // This is the derivative of `log_value` in the log of `df`.
  BlockColumn df_slope = BlockColumn::Zero();
};

// Evaluates the kernel for rows that have kept their size. `squares` holds each
// row's q, and `dimensions` its m. `df` is infinite for a Gaussian.
KernelMoments kernel_at(const BlockColumn& squares,
                        const BlockColumn& dimensions, double df);

// Integrates the kernel times r^(m - 1) over r > 0, which gives the density of
// a row's direction up to a constant. For Gaussian landmarks that is the
// offset-normal law of Mardia and Dryden (1989).
KernelMoments integrate_size(const Ray& ray, const BlockColumn& dimensions,
                             double df);

}  // namespace foldmix
