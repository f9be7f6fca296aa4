// The folded likelihood. Rows are in the user's units; densities are of the
// standardised rows.
#pragma once

#include <mutex>

#include "solve/criterion.h"

namespace foldmix {

struct Expectation {
  double log_likelihood = 0;
  Vector counts;  // the rows' shares of each weight, summed
  std::vector<Tally> tallies;
  Vector masses = {};  // their shares of the masses, or zeros
};

// The E-step. Without `tally`, only the log-likelihood and counts.
Expectation expect(const Family& family, const Mixture& mixture,
                   const Rows& rows, bool tally, int threads);

// log(weight * density) or log(weight * mass): one row a row, one column a
// weight.
Matrix log_terms(const Family& family, const Mixture& mixture, const Rows& rows,
                 Side side, int threads);

// The first, over the sum of the second.
Matrix log_joint(const Family& family, const Mixture& mixture, const Rows& rows,
                 int threads);

// Of the whole mixture.
Vector row_log_densities(const Family& family, const Mixture& mixture,
                         const Rows& rows, int threads);

Vector log_row_sums(const Matrix& logs);

// Of the log-likelihood.
struct Curvature {
  Matrix observed;  // minus the Hessian
  Matrix outer;     // the sum of the squares of the rows' scores
  // Only if every row was read.
  std::optional<Vector> score;
};

// The score of each row, unweighted: one row a row.
Matrix row_scores(const Family& family, const Mixture& mixture,
                  const Rows& rows, int threads);

class LikelihoodCriterion final : public Criterion {
 public:
  LikelihoodCriterion(const Family& family, Rows rows, int threads)
      : family_(family), rows_(std::move(rows)), threads_(threads) {}

  double value(const Mixture& mixture) const override;
  double settle(Mixture& mixture) const override;
  Vector slope(const Mixture& mixture, const Matrix& chart) const override;
  LocalModel expand(const Mixture& mixture, const Matrix& chart) const override;

  // In a chart. It is scaled up from an even sample of the rows, if that gives
  // standard errors within a relative `tolerance`.
  Curvature curvature(const Mixture& mixture, const Matrix& chart,
                      double tolerance) const;

  // Of the log-likelihood, in flat coordinates. The same pass gives the
  // `value`.
  Vector score(const Mixture& mixture, double* value = nullptr) const;

 private:
  // The last pass, which the step that follows a trial would otherwise repeat.
  struct Pass {
    std::mutex reading;
    Vector at, score;
    double value = 0;
  };
  Index curvature_rows(const Mixture& mixture) const;

  std::shared_ptr<Pass> last_ = std::make_shared<Pass>();
  const Family& family_;
  Rows rows_;
  int threads_;
};

}  // namespace foldmix
