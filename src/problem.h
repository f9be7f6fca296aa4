// This file gives the core its view of an estimation problem, the list that
// new_problem() makes in R.
#pragma once

#include <optional>

#include "convert.h"
#include "solve/moments.h"
#include "solve/stand_in.h"

namespace foldmix {

// A MadeLaw is a law, with its moments if it can take the moment route.
struct MadeLaw {
  std::unique_ptr<Law> law;
  LawMoments moments = {};
};

// Makes a law whose density and moments are R functions. It is defined in
// user_law.cpp.
MadeLaw user_law(const Fields& callbacks);

// A Problem holds a model and what it is fitted to, which is either rows or a
// stack's summary. The model is built at once, and the other parts when they
// are first needed. The R list must outlive it.
class Problem {
 public:
  explicit Problem(SEXP problem);

  const Family& family() const { return *family_; }
  const Model& model() const { return model_; }
  const SolverOptions& options() const { return options_; }
  int threads() const { return threads_; }

  // These convert further arguments from R, and check that they fit the model.
  // `frames` has the group element by which each component is reported.
  Mixture mixture(SEXP state) const;
  std::vector<Mixture> mixtures(SEXP states) const;
  Frames frames(SEXP frames, const Mixture& mixture) const;
  Rows rows(SEXP rows) const;
  // A problem for the likelihood has rows of its own.
  bool has_rows() const { return fields_.has("rows"); }
  Rows own_rows() const { return rows(fields_.get("rows")); }
  // Returns the binned rows that stand in for the problem's own, if there are
  // any, and otherwise its own rows.
  Rows fewest_rows() const {
    return rows(fields_.get(fields_.has("binned") ? "binned" : "rows"));
  }

  // These serve the moment route. They give the feature map, the features'
  // moments under the law, their summary in the data, and the square root of
  // GMM's weight matrix.
  const FeatureMap& map();
  const LawMoments& law_moments() const { return law_moments_; }
  const StackMoments& moments();
  const Summary& summary();
  const Whitener& whitener();

  // Returns the likelihood or its stand-in if the problem has rows, and
  // otherwise the GMM criterion.
  const Criterion& criterion();
  LikelihoodCriterion likelihood() const {
    return {*family_, own_rows(), threads_};
  }
  MomentCriterion moment_criterion() {
    return {moments(), whitener(), summary().mean, count()};
  }
  // Returns the total weight of the rows.
  double count() {
    return has_rows() ? own_rows().total_weight() : summary().count;
  }

 private:
  Fields fields_;
  LawMoments law_moments_;
  std::unique_ptr<Family> family_;
  Model model_;
  SolverOptions options_;
  int threads_;
  std::optional<FeatureMap> map_;
  std::unique_ptr<StackMoments> moments_;
  std::optional<Summary> summary_;
  std::optional<Whitener> whitener_;
  std::unique_ptr<Criterion> criterion_;
};

}  // namespace foldmix
