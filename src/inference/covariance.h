// This file has the inference of a GMM estimate: its covariance, Hansen's
// J-test of fit, and its second-order bias. Matrices are in chart coordinates
// unless they say otherwise.
#pragma once

#include "inference/natural.h"
#include "solve/moments.h"

namespace foldmix {

// The outer factor of a sandwich covariance, and whether the information that
// it inverts was singular.
struct Bread {
  Matrix matrix;
  bool singular;
};

// The inverse of the information in all rows. Directions about which it says
// nothing get a very large variance, never a zero or a NaN.
Bread invert_information(const Matrix& information);

// The GMM problem linearised at a mixture. W is the whitener, and G is the
// derivative of the model's moments along the `chart`.
struct Linearisation {
  Matrix chart;
  Matrix slopes;    // W G
  Vector residual;  // W (stack mean - model mean)
  Bread bread;      // (n G'W'W G)^-1

  Linearisation(const Model& model, const Mixture& mixture,
                const StackMoments& moments, const Whitener& whitener,
                const Summary& summary);
};

// Gives the sandwich covariance of an estimate from `count` rows, where
// `covariance` is that of one row's features.
Matrix sandwich(const Linearisation& linear, const Whitener& whitener,
                const Matrix& covariance, double count);

struct JTest {
  double statistic;
  Index df;
  double excess;
};

// The statistic is n times the squared part of the residual that no change of
// the parameters explains. `efficient` must be linearised with the efficient
// whitener; the estimate itself may come from any weight.
//
// With many moments, single rows in the tails give the statistic a longer tail
// than chi-squared. It is therefore divided by `excess`, the factor by which
// the rows' `covariance` exceeds the whitener's in the tested directions
// (Satorra and Bentler, 1994), kept within a factor of kMaxExcess. It may be
// below one: a correction that only ever lowered J would reject too seldom.
JTest j_test(const Linearisation& efficient, const Whitener& whitener,
             const Matrix& covariance, double count);

// The bias of order 1 / n in the natural parameters, as the chart step that
// would cause it. `covariance` is the estimate's. `features` holds the
// features of some rows when the weight was their sample covariance.
Vector second_order_bias(const Model& model, const Mixture& mixture,
                         const Frames& frames, const StackMoments& moments,
                         const Whitener& whitener, const Summary& summary,
                         const Matrix& covariance, const Matrix& features);

}  // namespace foldmix
