// The model of the labels: which class each row belongs to, before its values
// are seen. It takes the rows' log densities under each class, and so knows
// nothing of the law, the group or the recording. Its parameters are a
// Mixture's `weights` and its block `labels`.
//
// The base classes are the usual model, in which rows are independent and the
// weights are every row's shares. Other kinds override what differs.
#pragma once

#include "family/mixture.h"

namespace foldmix {

// The labels' part of an E-step, on one run of rows and one thread. In each
// block of rows, `joint` has a column for each class.
class LabelPass {
 public:
  // A class's log odds are linear in `terms` values that each row has. The
  // `mixture` must outlive the pass.
  LabelPass(const Mixture& mixture, Index terms);
  virtual ~LabelPass() = default;

  // Adds each class's prior log odds to `joint`, which holds the log densities
  // of `count` of the `rows`, from `first` on.
  virtual void add_log_odds(const Rows& rows, Index first, Index count,
                            Block& joint);

  // Then replaces `joint` by the posterior probabilities, and gives each row's
  // term of the log-likelihood.
  virtual void find_posteriors(Block& joint, Block& log_likelihood);

  // Then gives each row's score in the weights and in the labels' block, at
  // their flat places in `scores`.
  void find_scores(const Block& posteriors, Block& scores) const;

  // The derivatives of a class's log odds in its own column of the block, for
  // the rows last read.
  const Block& terms() const { return terms_; }

 protected:
  const Mixture& mixture_;
  Vector log_weights_;
  Block terms_;
};

class Labels {
 public:
  virtual ~Labels() = default;

  // The number of rows in its block of a Mixture.
  virtual Index size() const { return 0; }

  // Whether each row's prior odds add up to one. If not, the likelihood divides
  // by their sum, as it does under truncation; see Side.
  virtual bool normalised() const { return true; }

  virtual std::unique_ptr<LabelPass> pass(const Mixture& mixture) const {
    return std::make_unique<LabelPass>(mixture, 0);
  }

  // The M-step of the block, from its `score` and the posterior `counts` of the
  // classes.
  virtual void maximise(const Matrix& /*score*/, const Vector& /*counts*/,
                        Mixture& /*mixture*/) const {}

  // Moves the block to the nearest valid one.
  virtual void constrain(Mixture& /*mixture*/) const {}

  // The directions in which the block is free to move, one a column.
  virtual Matrix directions(const Mixture& /*mixture*/) const { return {}; }

  // The share of each class, averaged over the rows.
  virtual Vector average_shares(const Mixture& mixture) const {
    return mixture.weights / mixture.weights.sum();
  }

  // The block as it is reported, and the derivatives of its entries in the flat
  // vector, one a row.
  virtual Matrix reported(const Mixture& /*mixture*/) const { return {}; }
  virtual Matrix reported_slopes(const Mixture& mixture) const {
    return Matrix::Zero(0, mixture.flat_size());
  }
};

// Shares that depend on covariates v by a multinomial logit, the "concomitant
// variable" model of Dayton and Macready (1988). Class j has the odds
// weight_j exp(slopes_j'v), and the block holds the slopes.
//
// The covariates are orthonormal. `map` takes a log odds and its slopes to the
// coefficients of the user's own terms, and `typical` holds the covariates of a
// sample of the rows, one a row.
std::unique_ptr<Labels> logit_labels(Matrix map, Matrix typical);

}  // namespace foldmix
