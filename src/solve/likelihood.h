// This file computes the likelihood of a folded mixture and its derivatives.
// Rows are given in the user's units, and densities are those of the
// standardised rows.
#pragma once

#include <mutex>

#include "solve/criterion.h"

namespace foldmix {

// These are the expected sufficient statistics that an E-step gathers.
struct Expectation {
  double log_likelihood = 0;
  LabelTally labels;
  std::vector<Tally> tallies;  // one for each component
};

// Takes the E-step. Without `tally` it gives only the log-likelihood and the
// counts.
Expectation expect(const Family& family, const Mixture& mixture,
                   const Rows& rows, bool tally, int threads);

// The log of odds times density, or times mass, with a row for each row and a
// column for each class; see LabelPass::add_log_odds().
Matrix log_terms(const Family& family, const Mixture& mixture, const Rows& rows,
                 Side side, int threads);

// The log of share times density for each row and class, divided by the row's
// probability of being recorded. Its rows add up to their likelihoods.
Matrix log_joint(const Family& family, const Mixture& mixture, const Rows& rows,
                 int threads);

// Each row's term of the log-likelihood, without its weight. In a sequence it
// is the row's log density given the rows before it.
Vector row_log_densities(const Family& family, const Mixture& mixture,
                         const Rows& rows, int threads);

// Gives each row's score, the gradient of its term in the flat vector. The
// result has a row for each row of data.
Matrix row_scores(const Family& family, const Mixture& mixture,
                  const Rows& rows, int threads);

// Gives the same scores along the columns of a `chart`, without forming the
// others.
Matrix chart_scores(const Family& family, const Mixture& mixture,
                    const Rows& rows, const Matrix& chart, int threads);

// This holds two estimates of the Fisher information. It has the score too if
// every row was read.
struct Curvature {
  Matrix observed;  // minus the Hessian of the log-likelihood
  Matrix outer;     // the sum of the outer products of the rows' scores
  std::optional<Vector> score;
  // For rows in sequence, the same as `outer` with each block of rows as one.
  // It allows for any dependence between neighbours that the model leaves out.
  Matrix stretches = {};
};

// The deviance, minus twice the log-likelihood, as a criterion to minimise.
class LikelihoodCriterion final : public Criterion {
 public:
  LikelihoodCriterion(const Family& family, Rows rows, int threads)
      : family_(family), rows_(std::move(rows)), threads_(threads) {}

  double value(const Mixture& mixture) const override;
  double settle(Mixture& mixture) const override;
  LocalModel expand(const Mixture& mixture, const Chart& chart) const override;

  // The gradient of the local model alone.
  Vector slope(const Mixture& mixture, const Matrix& chart) const;

  // The curvature along a chart. It is scaled up from two even samples of the
  // rows, if they give the same standard errors within a relative `tolerance`.
  // The errors along valleys are not compared.
  Curvature curvature(const Mixture& mixture, const Chart& along,
                      double tolerance) const;

  // The gradient of the log-likelihood in the flat vector. The same pass gives
  // the criterion's `value`.
  Vector score(const Mixture& mixture, double* value = nullptr) const;

 private:
  // The last pass over the rows is remembered. A solver finds the value at a
  // trial point and then asks for the score there, which would repeat it.
  struct Pass {
    std::mutex reading;
    Vector at, score;
    double value = 0;
  };
  Index curvature_rows(const Mixture& mixture) const;
  Curvature differenced(const Mixture& mixture, const Matrix& chart) const;

  std::shared_ptr<Pass> last_ = std::make_shared<Pass>();
  const Family& family_;
  Rows rows_;
  int threads_;
};

}  // namespace foldmix
