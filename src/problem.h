// An estimation problem as R describes it: the list that `new_problem()` makes.
// Each part is converted when it is first needed.
#pragma once

#include <optional>

#include "convert.h"
#include "solve/moments.h"
#include "solve/stand_in.h"

namespace foldmix {

struct MadeLaw {
  std::unique_ptr<Law> law;
  LawMoments moments = {};
};

// A law whose density and moments are R functions. In user_law.cpp.
MadeLaw user_law(const Fields& callbacks);

class Problem {
 public:
  explicit Problem(SEXP problem);

  const Family& family() const { return *family_; }
  const Model& model() const { return model_; }
  const SolverOptions& options() const { return options_; }
  int threads() const { return threads_; }

  Mixture mixture(SEXP state) const;
  std::vector<Mixture> mixtures(SEXP states) const;
  Frames frames(SEXP frames, const Mixture& mixture) const;
  Rows rows(SEXP rows) const;
  bool has_rows() const { return fields_.has("rows"); }
  Rows own_rows() const { return rows(fields_.get("rows")); }
  // The binned rows that stand in for those, if there are any, or else those.
  Rows fewest_rows() const {
    return rows(fields_.get(fields_.has("binned") ? "binned" : "rows"));
  }

  const FeatureMap& map();
  const LawMoments& law_moments() const { return law_moments_; }
  const StackMoments& moments();
  const Summary& summary();
  const Whitener& whitener();

  // This is the likelihood or its stand-in if the problem has rows, and
  // otherwise the GMM criterion.
  const Criterion& criterion();
  LikelihoodCriterion likelihood() const {
    return {*family_, own_rows(), threads_};
  }
  MomentCriterion moment_criterion() {
    return {moments(), whitener(), summary().mean, count()};
  }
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
