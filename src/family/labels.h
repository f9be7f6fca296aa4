// The model of the labels: which class each row belongs to, before its values
// are seen. It takes the rows' log densities under each class, and so knows
// nothing of the law, the group or the recording. Its parameters are a
// Mixture's `weights`, and its blocks `labels` and `transitions`.
//
// The base classes are the usual model, in which rows are independent and the
// weights are every row's shares. The logit and Markov kinds override what
// differs. Under any kind, some rows' labels may be known.
#pragma once

#include "family/chain.h"
#include "family/mixture.h"

namespace foldmix {

// What an E-step gathers for the labels. `counts` are the posterior
// probabilities of each class, summed over the rows. `masses` are the counts
// that the prior shares alone would lead one to expect, or zeros if the family
// has no masses.
struct LabelTally {
  Vector counts;
  Vector masses = {};
  Matrix block_score = {};  // the gradient in the block `labels`
  Visits visits = {};
};

// A row whose label is known has no density under the other `components`. An
// outlier's label is no better than its values, and is any with equal chance.
// `logs` holds the log densities of `count` of the `rows`, from `first` on.
void apply_known_labels(const Rows& rows, Index first, Index count,
                        Index components, Block& logs);

// The labels' part of an E-step, on one run of rows and one thread. In each
// block of rows, `joint` has a column for each class.
class LabelPass {
 public:
  // A class's log odds are linear in `terms` values that each row has. The
  // `mixture` must outlive the pass.
  LabelPass(const Mixture& mixture, Index terms);
  virtual ~LabelPass() = default;

  // Adds each class's log odds, given all else but the row's own values, to
  // `joint`. That holds the log densities of `count` of the `rows`, from
  // `first` on. A row's odds times its densities then add up to its term of the
  // likelihood, and are in proportion to its posterior probabilities.
  virtual void add_log_odds(const Rows& rows, Index first, Index count,
                            Block& joint);

  // Then gives the gradient of each row's term in the flat vector, from the
  // `posteriors` and the scores of each component's `own` density.
  virtual void find_scores(const Block& posteriors,
                           const std::vector<Block>& own, Block& scores);

  // The Hessian of a row's term is that of its likelihood, over the likelihood,
  // less the square of its score. This and its transpose are what the labels
  // add to the first part, over all rows. `score` is the sum of the rows'
  // scores, and `with_terms` that of their products with terms().
  virtual Matrix half_curvature(const Vector& score,
                                const Matrix& with_terms) const;

  // The derivatives of a class's log odds in its own column of the block, for
  // the rows last read.
  const Block& terms() const { return terms_; }

 protected:
  const Mixture& mixture_;
  Vector log_weights_;
  Block terms_;
};

// Calls visit(first, count, logs) with the log densities of each block of rows.
// The calls come in any order, and on several threads.
using BlockVisitor = std::function<void(Index, Index, Block&)>;
using DensityScan = std::function<void(const BlockVisitor&)>;

// The labels' part of a whole E-step.
struct LabelStep {
  // Makes the pass over a run that begins at this row.
  std::function<std::unique_ptr<LabelPass>(Index)> pass;
  // Whether a row's score depends on the rows before it, so that one pass must
  // find the scores of all.
  bool linked = false;
  Visits visits = {};
};

class Labels {
 public:
  virtual ~Labels() = default;

  // The number of rows in the block `labels` of a Mixture.
  virtual Index size() const { return 0; }

  // Whether each row's prior odds add up to one. If not, the likelihood divides
  // by their sum, as it does under truncation; see Side.
  virtual bool normalised() const { return true; }

  // Begins an E-step, in which the rows may be `scored`. A kind under which one
  // row tells of another's label must `scan` them all first.
  virtual LabelStep begin(const Mixture& mixture, const Rows& rows,
                          const DensityScan& scan, bool scored) const;

  // The gradient of the log-likelihood in the flat vector, with zeros for the
  // components' own parameters.
  virtual Vector score(const LabelTally& tally, const Mixture& mixture) const;

  // The M-step of its blocks.
  virtual void maximise(const LabelTally& /*tally*/,
                        Mixture& /*mixture*/) const {}

  // Moves its blocks to the nearest valid ones.
  virtual void constrain(Mixture& /*mixture*/) const {}

  // The directions in which its blocks are free to move, as columns in the flat
  // vector.
  virtual Matrix directions(const Mixture& mixture) const {
    return Matrix::Zero(mixture.flat_size(), 0);
  }

  // The share of each class, averaged over the rows.
  virtual Vector average_shares(const Mixture& mixture) const {
    return mixture.weights / mixture.weights.sum();
  }

  // The block `labels` as it is reported, and the derivatives of its entries in
  // the flat vector, one a row.
  virtual Matrix reported(const Mixture& /*mixture*/) const { return {}; }
  virtual Matrix reported_slopes(const Mixture& mixture) const {
    return Matrix::Zero(0, mixture.flat_size());
  }
};

// Shares that depend on covariates v by a multinomial logit, the "concomitant
// variable" model of Dayton and Macready (1988). Class j has the odds
// weight_j exp(slopes_j'v), and the block `labels` holds the slopes.
//
// The covariates are orthonormal. `map` takes a log odds and its slopes to the
// coefficients of the user's own terms, and `typical` holds the covariates of a
// sample of the rows, one a row.
std::unique_ptr<Labels> logit_labels(Matrix map, Matrix typical);

// Labels that follow a Markov chain along each sequence of rows, which gives a
// hidden Markov model. The components are the chain's states, and their weights
// are its stationary law. An outlier replaces a row's values and leaves its
// state alone.
std::unique_ptr<Labels> markov_labels();

}  // namespace foldmix
