// The folded likelihood. Rows are in the user's units; densities are of the
// standardised rows.
#pragma once

#include "solve/criterion.h"

namespace foldmix {

struct Expectation {
  double log_likelihood = 0;
  Vector counts;  // the rows' shares, summed, less those of any masses
  std::vector<Tally> tallies;
};

// The E-step. Without `tally`, only the log-likelihood and counts.
Expectation expect(const Family& family, const Mixture& mixture,
                   const Rows& rows, bool tally, int threads);

// log(weight * density): one row a row, one column a weight.
Matrix log_joint(const Family& family, const Mixture& mixture, const Rows& rows,
                 int threads);

Vector log_row_sums(const Matrix& logs);

// Derivatives of the log-likelihood, in flat coordinates.
struct Information {
  Vector score;
  Matrix observed;  // minus the Hessian
  Matrix outer;     // the sum of the squares of the rows' scores
};

// The score of each row, unweighted: one row a row.
Matrix row_scores(const Family& family, const Mixture& mixture,
                  const Rows& rows, int threads);

class LikelihoodCriterion final : public Criterion {
 public:
  LikelihoodCriterion(const Family& family, Rows rows, int threads)
      : family_(family), rows_(std::move(rows)), threads_(threads) {}

  double value(const Mixture& mixture) const override;
  Vector slope(const Mixture& mixture, const Matrix& chart) const override;
  LocalModel expand(const Model& model, const Mixture& mixture,
                    const Matrix& chart) const override;

  // Beyond a budget, it is scaled up from an even sample of the rows.
  Information information(const Mixture& mixture) const;

  // Of the log-likelihood, in flat coordinates. The same pass gives the
  // `value`.
  Vector score(const Mixture& mixture, double* value = nullptr) const;

 private:
  Index curvature_rows(const Mixture& mixture) const;

  const Family& family_;
  Rows rows_;
  int threads_;
};

}  // namespace foldmix
