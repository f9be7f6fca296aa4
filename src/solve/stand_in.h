// A likelihood of many rows can be solved on fewer. A cheap criterion stands in
// for it while a solver searches, and minimise() then checks the result on the
// exact rows. Every estimate and every end of a profile is checked here.
#pragma once

#include <functional>

#include "solve/likelihood.h"

namespace foldmix {

// A `cheap` criterion that has nearly the shape of an `exact` likelihood, such
// as the likelihood of binned rows.
class StandIn final : public Criterion {
 public:
  StandIn(std::unique_ptr<const Criterion> cheap, LikelihoodCriterion exact)
      : cheap_(std::move(cheap)), exact_(std::move(exact)) {}

  double value(const Mixture& at) const override { return cheap_->value(at); }
  double settle(Mixture& at) const override { return cheap_->settle(at); }
  LocalModel expand(const Mixture& at, const Chart& chart) const override {
    return cheap_->expand(at, chart);
  }
  std::unique_ptr<Criterion> exact() const override;

  // Whether the cheap criterion rises as the exact one does, from the first of
  // some `points` to each of the others.
  bool holds(const std::vector<Mixture>& points) const;

 private:
  std::unique_ptr<const Criterion> cheap_;
  LikelihoodCriterion exact_;
};

// Any way to minimise a criterion from a start.
using Descend = std::function<Solution(const Criterion&, const Mixture&,
                                       const SolverOptions&)>;

// Minimises by `descend`. If the criterion is a stand-in, the descent goes on
// with the exact rows until a step promises less than the `budget`, which
// usually takes one pass. The value is always that of the exact rows, and those
// steps have the stage "exact rows" in the trace. A solution whose value is
// `beyond` all interest is only evaluated.
Solution minimise(const Criterion& criterion, const Descend& descend,
                  const Mixture& start, const SolverOptions& options,
                  double budget, double beyond = kInfinity);

// Does the same by trust_region(), to within the error budget.
Solution minimise(const Criterion& criterion, const Model& model,
                  const Mixture& start, const SolverOptions& options);

}  // namespace foldmix
