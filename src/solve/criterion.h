// What the solvers minimise, on the chi-squared scale: n times the squared
// whitened residual of the stack, or minus twice the log-likelihood.
#pragma once

#include <memory>
#include <string>

#include "solve/model.h"

namespace foldmix {

// value(mixture + chart step) ~ value + 2 gradient'step + step'hessian step
struct LocalModel {
  Vector gradient;
  Matrix hessian;
};

// The minimiser of the damped local model; zero where there is none.
Vector newton_step(LocalModel local, double damping);

class Criterion {
 public:
  virtual ~Criterion() = default;

  virtual double value(const Mixture& mixture) const = 0;

  // What a cheap criterion stands in for, fresh for one solve; otherwise null.
  virtual std::unique_ptr<Criterion> exact() const { return nullptr; }

  // The value after setting whatever can be solved exactly given the rest.
  virtual double settle(Mixture& mixture) const { return value(mixture); }

  // The gradient of expand() alone; empty where that saves nothing.
  virtual Vector slope(const Mixture& /*mixture*/,
                       const Matrix& /*chart*/) const {
    return {};
  }

  virtual LocalModel expand(const Mixture& mixture,
                            const Matrix& chart) const = 0;
};

struct TraceRow {
  std::string stage;
  double value;
  double gradient;  // norm, in chart coordinates
  double step;      // length, in chart coordinates
  Index active;     // weights above zero
};

struct Solution {
  Mixture mixture;
  double value = kInfinity;
  bool converged = false;
  std::vector<TraceRow> trace;
  Matrix hessian = {};  // of the last local model, if there was one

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

struct SolverOptions {
  int max_iterations = 500;
  double tolerance = 1e-9;  // on the decrease that a step promises
  bool last_step = true;    // whether one that promises less is still taken
};

// Levenberg-Marquardt steps in a trust region: Gauss-Newton for moments, Newton
// for a likelihood. The damping also carries it through singular points.
Solution trust_region(const Criterion& criterion, const Model& model,
                      const Mixture& start, const SolverOptions& options);

}  // namespace foldmix
