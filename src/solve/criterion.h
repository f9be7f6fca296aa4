// A criterion is what the solvers minimise. It is on the chi-squared scale: n
// times the squared whitened residual of the moments, or minus twice the
// log-likelihood. This file also declares the solver that both share.
#pragma once

#include <memory>
#include <string>

#include "solve/model.h"

namespace foldmix {

// A chart gives the coordinates of a solver's step. Each column of `directions`
// is a change of the flat vector of parameters. The last of them may run along
// valleys, at these `heights`; see valley.h.
struct Chart {
  Matrix directions;
  Vector heights = {};
};

// A local model is a quadratic approximation to a criterion. With g the
// `gradient` and H the `hessian`, a step s along a chart changes the criterion
// by about 2 g's + s'Hs.
struct LocalModel {
  Vector gradient;
  Matrix hessian;
};

// The step that minimises a local model with `damping` added to the diagonal of
// its Hessian. It is zero where there is no minimum.
Vector newton_step(LocalModel local, double damping);

// A function of a mixture that is to be minimised, with its derivatives.
class Criterion {
 public:
  virtual ~Criterion() = default;

  virtual double value(const Mixture& mixture) const = 0;

  // If this criterion stands in for a likelihood, gives that likelihood, made
  // afresh for one solve. Otherwise gives null. See stand_in.h.
  virtual std::unique_ptr<Criterion> exact() const { return nullptr; }

  // Sets whatever can be solved exactly given the rest, such as the weights of
  // a moment fit, and gives the value there.
  virtual double settle(Mixture& mixture) const { return value(mixture); }

  // Whether the criterion follows a valley that lies in the `plane` of some
  // flat directions. It does not if something other than the rows holds it
  // there.
  virtual bool follows_valley(const Mixture& /*mixture*/,
                              const Matrix& /*plane*/) const {
    return true;
  }

  // Gives the local model at a mixture, in the coordinates of a chart.
  virtual LocalModel expand(const Mixture& mixture,
                            const Chart& chart) const = 0;
};

// One iteration of a solver, as users see it in a fit's `trace`.
struct TraceRow {
  std::string stage;
  double value;
  double gradient;  // norm, in chart coordinates
  double step;      // length, in chart coordinates
  Index active;     // weights above zero
};

// Where a solver has stopped, with the criterion's `value` there.
struct Solution {
  Mixture mixture;
  double value = kInfinity;
  bool converged = false;
  std::vector<TraceRow> trace;
  // The last local model's Hessian, if there was one, and its directions.
  Matrix hessian = {}, directions = {};

  // Adds the present iteration to the trace.
  void record(const char* stage, double gradient, double step) {
    trace.push_back(
        {stage, value, gradient, step, (mixture.weights.array() > 0).count()});
  }

  // Becomes `next`, with its trace after this one's.
  void continue_with(Solution next) {
    next.trace.insert(next.trace.begin(), trace.begin(), trace.end());
    *this = std::move(next);
  }
};

// These say when a solver stops.
struct SolverOptions {
  int max_iterations = 500;
  // A solver has converged when a step promises a decrease of less than this.
  // With `last_step` it still takes that step.
  double tolerance = 1e-9;
  bool last_step = true;
  // A likelihood is unbounded once a component has collapsed onto a point.
  bool stop_at_collapse = false;
};

// Minimises a criterion by Levenberg-Marquardt steps in a trust region. They
// are Gauss-Newton steps for moments, and Newton steps for a likelihood. The
// damping follows Nielsen (1999), and also carries the solver through singular
// points.
Solution trust_region(const Criterion& criterion, const Model& model,
                      const Mixture& start, const SolverOptions& options);

}  // namespace foldmix
