// This file names every threshold that steers a fit inside the core, with its
// reason. Those of the R layer are in R/util-thresholds.R. A criterion is on
// the chi-squared scale. A component's spread is its typical standard
// deviation, and a chart unit is one spread in a mean or a factor of e in a
// shape.
#pragma once

#include <array>

#include "core/types.h"

namespace foldmix {

// --- The error budget ---

// Any approximation may move an estimate by kErrorBudget standard errors, which
// raises a criterion by kNoLoss. No test could notice that.
constexpr double kErrorBudget = 0.1;
constexpr double kNoLoss = kErrorBudget * kErrorBudget;

// An inner solver stops when a step gains less than this. Even a hundred such
// steps would gain no more than kNoLoss.
constexpr double kConverged = kNoLoss * kNoLoss;

// One fit clearly leads another if its criterion is lower by this much, which
// is about the 5% point of chi-squared on one degree of freedom.
constexpr double kOneTest = 4;

// --- Rows ---

// The bulk is what lies within kBulkReach times this quantile of the distances
// from the centre, so that up to a fifth of the rows may be outliers.
constexpr double kBulkQuantile = 0.8;
constexpr double kBulkReach = 3;

// Rows do not vary along a direction that holds less than kFlatShare of their
// variance, or less than kRoundedShare and no more than kRoundedExcess times
// what rounding alone would give it.
constexpr double kFlatShare = 1e-14;
constexpr double kRoundedShare = 1e-2;
constexpr double kRoundedExcess = 2;

// If this many leading rows are all distinct, repeats are too rare for merging
// to pay.
constexpr Index kRowsToRepeat = 8192;

// --- Components ---

// A component that holds less than this many rows has vanished.
constexpr double kVanishedRows = 0.01;

// A variance is kept above this fraction of the data's, which is near the limit
// of double precision.
constexpr double kVarianceFloor = 1e-13;

// The noise variance of a low-rank covariance has a higher floor, since it is
// computed as a difference that cancels.
constexpr double kNoiseFloor = 1e-11;

// On rounded rows a standard deviation is kept above this many rounding steps.
// A narrower component could inflate its density by sitting on tied values; at
// this width it gains at most 1.4%.
constexpr double kLeastSteps = 0.5;

// A probability that must stay positive is kept above this, and then counts as
// zero.
constexpr double kLeastProbability = 1e-9;

// This is added to an expected count of rows to keep it positive. It is too
// small to change any other result.
constexpr double kEmptyCount = 1e-8;

// A regression component is spurious if it has fewer than kRowsPerSlope rows
// for each slope and less than kAccidentalSpread times the largest component's
// spread: its line has merely been drawn through those rows.
constexpr double kRowsPerSlope = 4;
constexpr double kAccidentalSpread = 0.1;

// A component that is as narrow as that, and has a share below kSpikeShare,
// must improve BIC by kStrongEvidence (Kass and Raftery, 1995). Otherwise it is
// taken for a spurious spike.
constexpr double kSpikeShare = 0.05;
constexpr double kStrongEvidence = 6;
// Two components this close, in chart units, are tried as one.
constexpr double kCollisionDistance = 0.1;

// --- The search for the likeliest mixture ---

// The search uses at least kLeastSearchRows of the pilot's rows,
// kSearchRowsEach for each component, and kSearchRowsPerParameter for each
// parameter. That is enough for a missed cluster to gain more than chance does.
constexpr Index kLeastSearchRows = 1024;
constexpr Index kSearchRowsEach = 100;
constexpr Index kSearchRowsPerParameter = 25;

// The clustering that gives a start uses at least kLeastSeedRows rows, and
// kSeedRowsEach for each component. It needs fewer because EM follows.
constexpr Index kLeastSeedRows = 384;
constexpr Index kSeedRowsEach = 64;
// Starts are tried until one E-step of each would take this many
// multiplications, but no fewer than kLeastTries.
constexpr double kTriesBudget = 5e7;
constexpr Index kLeastTries = 4;

// Starts are ranked after kShortRounds of accelerated EM. A promising one then
// gets up to kLongRounds, until a round gains less than kRoughGain.
constexpr int kShortRounds = 3;
constexpr int kLongRounds = 15;
constexpr double kRoughGain = 0.3;

// The power method takes this many steps to find the axes of a low-rank start.
constexpr int kPowerSteps = 4;

// If another fit lends the wrong number of clusters, at most this many ways of
// reaching the right number are tried.
constexpr Index kWaysToResize = 3;
// Where EM is slow, this many Newton steps follow it.
constexpr int kPolishSteps = 25;

// When rows are clustered for a start, covariates are scaled by this factor
// relative to the values.
constexpr double kCovariateScale = 0.1;

// At most kMostDescents starts are run to convergence, and kRivals optima are
// kept.
constexpr Index kMostDescents = 8;
constexpr Index kRivals = 3;

// Two starts have found equally good optima if their deviances differ by no
// more than chance allows, and by at most this.
constexpr double kMostAgreement = 20;

// While the need for some component is in doubt, the sample grows by this
// factor.
constexpr Index kRowGrowth = 8;
// Below about this many rows, a component among many others cannot be told from
// chance. The noise of a stratified sample is reckoned for one of this size.
constexpr double kRareRows = 300;

// A component is surely needed if, after one round of EM, its removal still
// costs this many times what BIC requires.
constexpr double kHopelessLoss = 16;

// A sample keeps this many of the rows that a mixture explains worst, since
// they may show a distant cluster.
constexpr Index kWorstRows = 64;

// The scan for a new component tries ever smaller ones, down to one part in
// kMostCells of the rows. At each size it tries kCandidatesEach candidates for
// every such part, within kScanBudget multiplications. A new component gains up
// to about kRowGain for each of its rows, and its share is estimated in
// kShareSteps steps.
constexpr Index kMostCells = 512;
constexpr Index kCandidatesEach = 4;
constexpr double kScanBudget = 5e9;
constexpr double kRowGain = 4;
constexpr int kShareSteps = 4;

// Candidates are first judged on at most kScanRows rows, of which the smallest
// candidate covers 16. One in kScanThinning goes on to be judged on more rows.
constexpr Index kScanRows = 16 * kMostCells;
constexpr Index kScanThinning = 16;

// A candidate is ignored at rows where its density is less than
// kNegligibleRatio times the mixture's. Under truncation its probability of
// being recorded is taken to be at least kLeastMass.
constexpr double kNegligibleRatio = 0.01;
constexpr double kLeastMass = 0.01;

// Where components share a shape, up to this many images of a component under
// the group are tried.
constexpr Index kImagesTried = 8;

// In each block of a regression's rows, a line is tried through each of this
// many of the worst fitted rows.
constexpr Index kShiftedRows = 4;

// A factor's level that has been moved takes this many EM steps before the move
// is judged.
constexpr int kLevelSteps = 2;

// A component is split on the rows that give it at least this posterior
// probability. The cut-off is lower when rows are many.
constexpr double kMemberShare = 0.05;

// A round of the search tries at most kMovesTried moves. A move may replace one
// of the kSpareComponents components that are cheapest to remove, if the new
// component gains kLossDiscount times what the removal loses. There are at most
// two rounds for each component, and kSpareRounds more.
constexpr Index kMovesTried = 4;
constexpr Index kSpareComponents = 3;
constexpr double kLossDiscount = 0.5;
constexpr Index kSpareRounds = 6;

// --- Known labels and sequences ---

// However rare a known label is, a sample keeps up to this many of its rows.
constexpr Index kLabelledRows = 64;
// A sample of a sequence is made of stretches of this many rows, which show
// persistence and still reach all its parts. For second derivatives it has only
// kLongStretches, since each one's first row is taken as a fresh draw.
constexpr Index kStretchRows = 32;
constexpr Index kLongStretches = 32;

// A start's Markov chain keeps its state with probability kFirstPersistence,
// unless the start was made from averages over stretches of rows, whose lengths
// are kAveragedRows. The averages include the products of pairs of columns if
// there are at most kMostCrossed columns, and are clustered by kAverageRounds
// of k-means.
constexpr double kFirstPersistence = 0.5;
constexpr std::array<Index, 3> kAveragedRows{4, 16, 64};
constexpr Index kMostCrossed = 8;
constexpr int kAverageRounds = 4;

// The M-step for a transition matrix takes at most this many steps, and halves
// each at most as often.
constexpr int kTransitionRounds = 6;

// --- Planning a stack ---

// The mixture from which a stack's efficiency is predicted first has its means
// moved this many spreads off any mirror.
constexpr double kPlanningGap = 0.4;

// That prediction regresses the scores on the features at cubature nodes. It
// takes at least kLeastPlanningNodes for each component, and
// kPlanningNodesPerMoment in all for each moment.
constexpr Index kLeastPlanningNodes = 256;
constexpr Index kPlanningNodesPerMoment = 8;

// --- Windows ---

// The covariance of windowed moments takes at least kLeastNodes cubature nodes
// for each component, and kNodesPerMoment for each moment of a window. The
// weight matrix is then within a few percent of the model's own.
constexpr Index kLeastNodes = 3375;
constexpr Index kNodesPerMoment = 40;

// --- Solvers ---

// A step is at most kMaxStep chart units, since a local model means nothing
// further away. A step of Fisher scoring, which no line search guards, is at
// most kMaxScoringStep.
constexpr double kMaxStep = 2;
constexpr double kMaxScoringStep = 0.5;

// A solver stops after this many steps that together gain almost nothing, as
// happens along the flat valley of a singular model.
constexpr Index kStallSteps = 20;

// GMM recomputes the model's weight matrix at most this many times. Once is
// enough unless the start was poor.
constexpr int kWeightRounds = 5;

// A mean within this many spreads of a mirror is in its valley. Its height
// there stops at kLeastHeight, which costs a million rows a deviance of 1e-5.
constexpr double kValleySpreads = 1.2;
constexpr double kLeastHeight = 1e-8;
// A height that Fisher scoring would change by less than this part of itself is
// near enough to its optimum for Newton's method.
constexpr double kSettledHeight = 0.25;

// A solver starts this many spreads off a mirror, since the gradient across a
// mirror is zero on it.
constexpr double kLeavingGap = 0.05;

// Second derivatives are taken from as many rows as kCurvatureBudget
// multiplications allow, and from at least kLeastCurvatureRows, which gives
// errors within a percent or two. If a second sample disagrees with the first,
// the sample grows, if need be to all rows.
constexpr double kCurvatureBudget = 2e8;
constexpr double kLeastCurvatureRows = 2e4;

// A Markov chain's second derivatives are computed one row at a time, which is
// this many times slower.
constexpr double kChainCurvatureCost = 16;

// Newton's method still converges if the standard errors that its Hessian
// implies have this relative error.
constexpr double kStepTolerance = 0.3;

// --- Inference ---

// Only a mean within this many spreads of a mirror is tried on it.
constexpr double kSnapSpreads = 0.5;
// In chart units: where the information is slight, a profile trusts a local
// model no further than this.
constexpr double kTrustedStep = 0.25;

// A move of this fraction of a step or of a standard error changes no interval.
constexpr double kNegligibleStep = 0.01;
// A point of a profile is finished when the exact rows promise no more than
// this gain, which moves an end by a fortieth of a standard error.
constexpr double kProfileGain = 0.1;

// A profile evaluates at most this many points on each side of the estimate.
constexpr int kProfilePoints = 30;

// On many rows, a profile finds its path on a sample. That has kPathRowsEach
// rows of the smallest component for each of a component's parameters, and at
// least kLeastPathRows in all. It is used only if the rows, after any binning,
// are kPathSaving times as many.
constexpr double kPathRowsEach = 50;
constexpr double kLeastPathRows = 4096;
constexpr Index kPathSaving = 3;
// A location or log odds beyond this, in standard units, is far from the rows.
constexpr double kFarOut = 10;
// Further than this many spreads from a mirror, a mean's images do not overlap.
constexpr double kCornerSpreads = 4;

// This many directions are compared for leaving a corner, where mirrors meet.
constexpr Index kWaysOut = 24;

// A direction with less information than this is taken as undetermined: its
// standard error exceeds a hundred chart units.
constexpr double kLeastInformation = 1e-4;
// The J statistic is rescaled by no more than this, so that misfit cannot hide.
constexpr double kMaxExcess = 1.5;

}  // namespace foldmix
