// This file builds a model from its description in R. Every kind of law and of
// labels is registered here.
#include "problem.h"

#include "law/bingham.h"
#include "law/counts.h"
#include "law/elliptical.h"
#include "law/low_rank.h"
#include "law/vmf.h"

namespace foldmix {
namespace {

// Makes a Gaussian or Student law, with `df` as in elliptical_law().
MadeLaw make_elliptical(const Fields& problem, const Group& group,
                        const Space& space, double df) {
  const Fields law = problem.list("family");
  if (space.wide()) {
    const Index rank = law.has("rank") ? law.whole("rank") : 0;
    require_intact(rank >= 0, "family");
    return {
        elliptical_law(std::make_shared<LowRankForm>(
                           space, rank, Matrix(), problem.vector("resolution")),
                       df, nullptr)};
  }
  if (law.has("rank") && !law.has("known")) {
    const Matrix basis = law.matrix("basis");
    require_intact(law.whole("rank") > 0 &&
                       (basis.size() == 0 || basis.rows() == group.dim()),
                   "family");
    const auto form = std::make_shared<LowRankForm>(
        space, law.whole("rank"), basis, problem.vector("resolution"));
    return {elliptical_law(form, df, low_rank_gaussian(form))};
  }
  const auto form = as_covariance_form(problem, group, space);
  MadeLaw made{elliptical_law(form, df, plain_gaussian(form))};
  const bool length = form->latent_dims()[0] > 0 && group.dim() == 1;
  if (df == kInfinity)
    made.moments = length ? length_moments(form) : gaussian_moments(form);
  return made;
}

// Every law of the core is registered here, by the `kind` of its R object.
MadeLaw make_law(const Fields& problem, const Group& group,
                 const Space& space) {
  const Fields law = problem.list("family");
  const std::string kind = law.text("kind");
  const Index dim = group.dim();
  require_intact(!space.wide() || kind == "gaussian" || kind == "t", "family");
  if (kind == "gaussian")
    return make_elliptical(problem, group, space, kInfinity);
  if (kind == "t")
    return make_elliptical(problem, group, space,
                           law.has("df") ? law.number("df") : 0);
  if (kind == "binomial") {
    // With a predictor, the scale includes the slope of the inverse link at
    // equal probabilities.
    const double slope =
        problem.has("predictor") ? real(dim - 1) / square(real(dim)) : 1;
    require_intact(dim >= 2, "group");
    return {count_law(dim, law.flag("overdispersed"), law.number("total"),
                      slope * space.unscale(0, 0))};
  }
  if (kind == "vmf" || kind == "bingham")
    require_intact(dim >= 2 && dim <= 4, "group");
  if (kind == "vmf") return {vmf_law(dim), vmf_moments()};
  if (kind == "bingham") return {bingham_law(dim, law.flag("watson"))};
  if (kind == "custom") return user_law(problem.list("callbacks"));
  throw foldmix_error("`family` is of the unknown kind \"" + kind +
                      "\". Make it with a function like fold_gaussian().");
}

Recording as_recording(const Fields& problem, Index dim) {
  if (!problem.has("recording")) return {};
  const Fields fields = problem.list("recording");
  Recording made{false, fields.has("typical"), fields.flag("gaps"),
                 fields.number("typical_error")};
  if (fields.has("least_error"))
    made.least_error = fields.number("least_error");
  if (made.truncated) made.typical = as_rows(fields.get("typical"), dim);
  return made;
}

Matrix design_map(const Fields& design) {
  Matrix map = design.matrix("map");
  require_intact(map.size() > 0 && map.rows() == map.cols(), "map");
  return map;
}

// Every kind of labels is registered here.
std::unique_ptr<Labels> make_labels(const Fields& problem) {
  if (problem.has("chain")) return markov_labels();
  if (!problem.has("labels")) return std::make_unique<Labels>();
  const Matrix map = design_map(problem.list("labels"));
  const Matrix typical = problem.list("labels").matrix("typical");
  require_intact(typical.rows() > 0 && typical.cols() + 1 == map.rows(),
                 "typical");
  return logit_labels(map, typical);
}

std::unique_ptr<Family> make_family(const Fields& problem,
                                    LawMoments& moments) {
  const GroupPtr group = as_group(problem.get("group"));
  const Space space =
      problem.list("space").has("lost")
          ? as_wide_space(problem.get("space"), problem.list("group"))
          : as_space(problem.get("space"), group->dim());
  MadeLaw made = make_law(problem, *group, space);
  moments = made.moments;
  std::optional<Design> design;
  if (problem.has("predictor"))
    design = {design_map(problem.list("predictor")),
              problem.list("predictor").flag("intercept"),
              as_indices(problem.list("predictor").get("nested"))};
  NearOutliers outliers;
  if (problem.has("near_outliers")) {
    const Fields near = problem.list("near_outliers");
    outliers = {near.number("share"), near.number("radius"),
                near.number("log_density"), near.number("tail")};
  }
  return std::make_unique<Family>(group, space, std::move(made.law),
                                  as_recording(problem, group->dim()), design,
                                  make_labels(problem), outliers);
}

Known as_known(const Fields& problem, const Family& family) {
  if (!problem.has("known")) return {};
  const Fields fields = problem.list("known");
  require(!family.wide() || !(fields.has("means") || fields.has("shapes")),
          kTooWide);
  Known made{fields.vector("shares"), fields.matrix("means"),
             fields.matrix("shapes"), fields.has("shares")};
  if (fields.has("named")) made.named = fields.whole("named");
  made.labelled = made.labelled || made.named > 0;
  const auto fits = [&](const Matrix& values, Index rows) {
    return values.size() == 0 ||
           (values.rows() == rows &&
            values.cols() == std::max<Index>(1, made.shares.size()));
  };
  require_intact(fits(made.means, family.dim()) &&
                     fits(made.shapes, family.law->traits.size),
                 "known");
  return made;
}

}  // namespace

Problem::Problem(SEXP problem)
    : fields_(problem),
      family_(make_family(fields_, law_moments_)),
      model_{*family_, fields_.list("family").flag("equal"),
             as_matrices(fields_.get("strata"), "strata"),
             as_known(fields_, *family_)},
      options_{static_cast<int>(fields_.whole("max_iterations")),
               fields_.number("tolerance")},
      threads_(family_->law->traits.thread_safe
                   ? static_cast<int>(fields_.whole("threads"))
                   : 1) {
  for (const Matrix& stratum : model_.strata) {
    require_intact(stratum.rows() == family_->space().scale.rows() &&
                       stratum.cols() <= stratum.rows(),
                   "strata");
  }
}

Mixture Problem::mixture(SEXP state) const {
  Mixture made = as_mixture(state, *family_);
  const Known& known = model_.known;
  require_intact(
      made.size() >= known.named &&
          (known.shares.size() == 0 || known.shares.size() == made.size()),
      "known");
  return made;
}

std::vector<Mixture> Problem::mixtures(SEXP states) const {
  require_intact(Rf_xlength(states) > 0, "states");
  return as_list(states, "states", [&](SEXP state) { return mixture(state); });
}

Rows Problem::rows(SEXP rows) const {
  Rows view = as_rows(rows, fields_.list("group").whole("dim"));
  require_intact(
      count_of(view.roles[kCovariates]) == family_->predictor.covariates() &&
          count_of(view.roles[kShareCovariates]) == family_->labels->size() &&
          (view.roles[kSequence].empty() || !family_->has_masses()) &&
          (view.roles[kBounds].empty() || !family_->posed) &&
          view.roles[kLimits].empty() != family_->recording.truncated,
      "rows");
  return view;
}

Frames Problem::frames(SEXP frames, const Mixture& mixture) const {
  Frames made = as_matrices(frames, "frames");
  require_intact(count_of(made) == mixture.size(), "frames");
  const Index size = family_->space().scale.rows();
  for (const Matrix& frame : made)
    require_intact(has_size(frame, size, size), "frames");
  return made;
}

const FeatureMap& Problem::map() {
  require(!family_->wide(), kTooWide);
  if (!map_) map_ = as_feature_map(fields_.get("features"));
  require_intact(map_->basis.circuit.dim == family_->dim(), "features");
  return *map_;
}

const StackMoments& Problem::moments() {
  if (!moments_) moments_ = law_moments_.of(map());
  return *moments_;
}

const Summary& Problem::summary() {
  if (!summary_) summary_ = as_summary(fields_.get("summary"), map().size());
  return *summary_;
}

const Whitener& Problem::whitener() {
  if (!whitener_) whitener_ = Whitener{fields_.matrix("whitener")};
  const Matrix& matrix = whitener_->matrix;
  require_intact(matrix.cols() == map().size() ||
                     (matrix.cols() == 1 && matrix.rows() == map().size()),
                 "whitener");
  return *whitener_;
}

const Criterion& Problem::criterion() {
  if (criterion_) return *criterion_;
  if (fields_.has("binned")) {
    criterion_ =
        std::make_unique<StandIn>(std::make_unique<LikelihoodCriterion>(
                                      *family_, fewest_rows(), threads_),
                                  likelihood());
  } else if (has_rows()) {
    criterion_ = std::make_unique<LikelihoodCriterion>(likelihood());
  } else {
    criterion_ = std::make_unique<MomentCriterion>(moment_criterion());
  }
  return *criterion_;
}

}  // namespace foldmix
