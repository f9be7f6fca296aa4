// Every threshold that steers a fit inside the core, with its reason. Those of
// the R layer are in R/util-thresholds.R. A criterion is on the chi-squared
// scale, and a chart unit is one spread of a mean or a factor of e in a shape.
#pragma once

#include "core/types.h"

namespace foldmix {

// --- Rows ---

// The bulk is what lies within kBulkReach times this quantile of the distances
// from the centre, so that up to a fifth of the rows may be outliers.
constexpr double kBulkQuantile = 0.8;
constexpr double kBulkReach = 3;

// --- Components ---

// A variance stops at this share of the data's, near the limit of the digits.
constexpr double kVarianceFloor = 1e-13;
// Shares and counts of rows that change no sum.
constexpr double kNegligibleShare = 1e-14;
constexpr double kEmptyCount = 1e-8;
// A component of less than this many rows has vanished.
constexpr double kVanishedCount = 1e-2;
// Two components this close, in chart units, are tried as one.
constexpr double kCollisionDistance = 0.1;

// --- Solvers ---

// In chart units. A local model means nothing further away, and scoring, which
// no line search guards, gets less room.
constexpr double kMaxStep = 2;
constexpr double kMaxScoringStep = 0.5;
// A gain below kStallGain in kStallSteps steps is statistically nil. It ends
// the crawl along the flat valleys of a singular model.
constexpr Index kStallSteps = 20;
constexpr double kStallGain = 1e-3;
// A less preferred start must win by this much, about one 5% test.
constexpr double kClearMargin = 4;
// The model's weight is renewed until a round gains less than kWeightGain. Two
// rounds are enough unless rows are few and the first weight was poor.
constexpr int kWeightRounds = 5;
constexpr double kWeightGain = 0.1;

// --- Inference ---

// A rise in the criterion that no test could notice.
constexpr double kNoLoss = 0.01;
// Less information than this is a standard error of a hundred chart units.
constexpr double kLeastInformation = 1e-4;
// The J statistic is deflated by no more than this, so that misfit cannot hide.
constexpr double kMaxExcess = 1.5;

}  // namespace foldmix
