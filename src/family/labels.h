// This file declares the model of the labels, which says how likely each row is
// to belong to each class before its values are seen. It is given the rows' log
// densities under each class, and so knows nothing of the law, the group or the
// recording. Its parameters are a Mixture's `weights`, and its blocks `labels`
// and `transitions`.
//
// The base classes are the usual model, in which rows are independent and the
// weights are every row's prior probabilities. The logit and Markov kinds
// override what differs. Under any kind, some rows' labels may be known.
#pragma once

#include "family/chain.h"
#include "family/mixture.h"

namespace foldmix {

// A LabelTally holds the sums that an E-step gathers for the labels. `counts`
// are the posterior probabilities of each class, summed over the rows. `masses`
// are the counts that the prior shares alone would lead one to expect, or zeros
// if the family has no masses.
struct LabelTally {
  Vector counts;
  Vector masses = {};
  Matrix block_score = {};  // the gradient in the block `labels`
  Visits visits = {};
};

// Sets to zero the density of a row whose label is known, under each of the
// other `components`. An outlier's label is taken to be any of them with equal
// probability. `logs` has a column for each class, and holds the log densities
// of `count` of the `rows`, from `first` on.
void apply_known_labels(const Rows& rows, Index first, Index count,
                        Index components, Block& logs);

// A LabelPass does the labels' part of an E-step, for one run of rows on one
// thread. Its blocks `joint` and `posteriors` have a column for each class.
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

  // Writes to `scores` the gradient of the log of each row's term, with a
  // column for each entry of the flat vector. It must follow add_log_odds().
  // own[j] holds the scores of component j's log density in its location and
  // shape.
  virtual void find_scores(const Block& posteriors,
                           const std::vector<Block>& own, Block& scores);

  // The Hessian of a row's log-likelihood is L''/L less the outer product of
  // its score. This gives a square matrix H over the flat vector, such that H +
  // H' is the labels' part of L''/L, summed over the rows. `score` is the sum
  // of the rows' scores. `with_terms` is the sum of their products with
  // terms(), and has a row for each term.
  virtual Matrix half_curvature(const Vector& score,
                                const Matrix& with_terms) const;

  // Gives the values in which the log odds are linear, for the rows that were
  // last read. They are the derivatives of a class's log odds in its own column
  // of the block `labels`.
  const Block& terms() const { return terms_; }

 protected:
  const Mixture& mixture_;
  Vector log_weights_;
  Block terms_;
};

// A DensityScan calls visit(first, count, logs) for each block of rows, where
// `logs` holds their log densities under each class. The calls come in any
// order, and on several threads.
using BlockVisitor = std::function<void(Index, Index, Block&)>;
using DensityScan = std::function<void(const BlockVisitor&)>;

// A LabelStep holds the labels' part of a whole E-step.
struct LabelStep {
  // Makes the pass over a run that begins at this row.
  std::function<std::unique_ptr<LabelPass>(Index)> pass;
  // This is true if a row's score depends on the rows before it, so that a
  // single pass must find the scores of all rows.
  bool linked = false;
  Visits visits = {};
};

// Labels is one kind of model for the labels. It holds no parameters itself,
// and reads or updates those of the Mixture that it is given.
class Labels {
 public:
  virtual ~Labels() = default;

  // Gives the number of rows in the block `labels` of a Mixture.
  virtual Index size() const { return 0; }

  // Says whether each row's prior odds add up to one. If not, the likelihood
  // divides by their sum, as it does under truncation; see Side.
  virtual bool normalised() const { return true; }

  // Begins an E-step, which is `scored` if each row's score will be wanted. If
  // one row carries information on another's label, this must first `scan` the
  // densities of all rows.
  virtual LabelStep begin(const Mixture& mixture, const Rows& rows,
                          const DensityScan& scan, bool scored) const;

  // Gives the gradient of the log-likelihood in the flat vector, with zeros for
  // the components' own parameters.
  virtual Vector score(const LabelTally& tally, const Mixture& mixture) const;

  // Makes the M-step of the mixture's `labels` and `transitions`, in place.
  virtual void maximise(const LabelTally& /*tally*/,
                        Mixture& /*mixture*/) const {}

  // Moves those blocks to the nearest valid ones, and updates any weights that
  // follow from them.
  virtual void constrain(Mixture& /*mixture*/) const {}

  // Gives the directions in which those blocks are free to move. Each is a
  // column as long as the flat vector.
  virtual Matrix directions(const Mixture& mixture) const {
    return Matrix::Zero(mixture.flat_size(), 0);
  }

  // Gives the prior probability of each class, averaged over the rows.
  virtual Vector average_shares(const Mixture& mixture) const {
    return mixture.weights / mixture.weights.sum();
  }

  // These give the block `labels` as it is reported, and the Jacobian of that.
  // The Jacobian has a row for each reported entry, and a column for each entry
  // of the flat vector.
  virtual Matrix reported(const Mixture& /*mixture*/) const { return {}; }
  virtual Matrix reported_slopes(const Mixture& mixture) const {
    return Matrix::Zero(0, mixture.flat_size());
  }
};

// Gives labels whose shares depend on covariates v by a multinomial logit, the
// "concomitant variable" model of Dayton and Macready (1988). Class j has the
// odds weight_j exp(slopes_j'v), and the block `labels` holds the slopes.
//
// The covariates are orthonormal. `map` takes a log weight and its slopes to
// the coefficients of the user's own terms. `typical` holds the covariates of a
// sample of the rows, one a row, over which shares are averaged.
std::unique_ptr<Labels> logit_labels(Matrix map, Matrix typical);

// Gives labels that follow a Markov chain along each sequence of rows, as in a
// hidden Markov model. The components are the chain's states, and their weights
// are its stationary law. An outlier replaces a row's values and leaves its
// state alone.
std::unique_ptr<Labels> markov_labels();

}  // namespace foldmix
