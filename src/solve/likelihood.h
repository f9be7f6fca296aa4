// The folded likelihood. Rows are in the user's units; densities are of the
// standardised rows.
#pragma once

#include "solve/criterion.h"

namespace foldmix {

struct Expectation {
  double log_likelihood = 0;
  Vector counts;  // the rows' shares, summed, for each weight
  std::vector<Tally> tallies;
};

// The E-step. Without `tally`, only the log-likelihood and counts.
Expectation expect(const Family& family, const Mixture& mixture,
                   const Rows& rows, bool tally, int threads);

// log(weight * density): one row a row, one column a weight.
Matrix log_joint(const Family& family, const Mixture& mixture, const Rows& rows,
                 int threads);

class LikelihoodCriterion final : public Criterion {
 public:
  // Second derivatives take one pass a parameter, so they may be given fewer
  // rows, `curvature_rows`, from which they are scaled up.
  LikelihoodCriterion(const Family& family, Rows rows, Rows curvature_rows,
                      int threads)
      : family_(family),
        rows_(std::move(rows)),
        curvature_rows_(std::move(curvature_rows)),
        threads_(threads) {}

  double value(const Mixture& mixture) const override;
  LocalModel expand(const Model& model, const Mixture& mixture,
                    const Matrix& chart) const override;

 private:
  Vector score(const Mixture& mixture, const Rows& rows) const;

  const Family& family_;
  Rows rows_, curvature_rows_;
  int threads_;
};

}  // namespace foldmix
