// Each row's shares of the components. They are the weights, or with covariates
// v a multinomial logit: weight_j exp(slopes_j'v), over the sum of those, which
// is a mixture of masses.
//
// The slopes end a component's shape. The first is a zero, which keeps the
// place of the log weight.
#pragma once

#include "core/block.h"

namespace foldmix {

struct Labels {
  // From a log odds and its slopes to those reported; empty for constant
  // shares.
  Matrix map;
  // The covariates of some rows, one a row; possibly none.
  Matrix typical;

  Index size() const { return map.rows(); }

  // `terms` addresses size() columns, which are also the slopes' scores.
  void log_odds(const Vector& shape, const double* terms, double constant,
                double* out) const {
    kernels().combine(terms, size(), shape.tail(size()).data(), &constant,
                      false, out, 1);
  }
};

}  // namespace foldmix
