#include "problem.h"

#include "family/bingham.h"
#include "family/counts.h"
#include "family/custom.h"
#include "family/elliptical.h"
#include "family/gaussian.h"
#include "family/vmf.h"

namespace foldmix {
namespace {

// Calls one of the R functions in `law` on a component and one more argument.
Matrix call_law(const Fields& law, const char* name, const Component& component,
                const Rcpp::RObject& argument) {
  const Rcpp::Function function(law.get(name));
  const Rcpp::RObject result =
      function(to_r(component.location), to_r(component.shape), argument);
  return as_matrix(result);
}

CustomLaw as_custom_law(const Fields& law) {
  const Vector positive = law.vector("positive");
  require_intact(law.vector("unit").size() == positive.size());
  return {
      positive,
      law.vector("unit"),
      law.number("spread"),
      [law](const Component& component, bool derivatives) {
        Matrix atom = call_law(law, "atom", component, Rcpp::wrap(derivatives));
        const Index parameters =
            component.location.size() + component.shape.size();
        require_intact(atom.cols() == 1 + (derivatives ? parameters : 0));
        return atom;
      },
      [law](const Component& component) -> std::optional<Matrix> {
        Matrix products = call_law(law, "products", component, R_NilValue);
        if (products.size() == 0) return std::nullopt;
        require_intact(products.rows() == products.cols());
        return products;
      },
      [law](const Component& component, const Matrix& z) {
        const Matrix values = call_law(law, "log_density", component, to_r(z));
        require_intact(values.rows() == z.rows() && values.cols() == 1);
        return Vector(values);
      }};
}

Observation as_observation(const Fields& problem) {
  Observation made;
  if (!problem.has("observation")) return made;
  const Fields fields = problem.list("observation");
  if (fields.has("means")) {
    made.mean_terms = fields.list("means").matrix("map");
    made.intercept = fields.list("means").flag("intercept");
  }
  if (fields.has("shares"))
    made.share_terms = fields.list("shares").matrix("map");
  if (fields.has("window")) {
    require_intact(fields.vector("window").size() == 2 &&
                   problem.list("group").whole("dim") == 1);
    made.window = fields.vector("window");
  }
  if (fields.has("typical_error"))
    made.typical_error = fields.number("typical_error");
  require_intact(made.mean_terms.size() > 0 &&
                 made.mean_terms.rows() == made.mean_terms.cols() &&
                 made.share_terms.rows() == made.share_terms.cols());
  return made;
}

std::unique_ptr<Family> make_elliptical(const Fields& problem,
                                        const GroupPtr& group,
                                        const Space& space, double df) {
  const Fields family = problem.list("family");
  const Matrix known = family.matrix("known");
  const Vector rounding = problem.vector("resolution");
  require_intact((known.size() == 0 || (known.rows() == group->dim() &&
                                        known.cols() == group->dim())) &&
                 (rounding.size() == 0 || rounding.size() == group->dim()));
  CovarianceForm form(*group, space, family.text("cov"), known, rounding);
  if (df == kInfinity && !problem.has("observation"))
    return std::make_unique<GaussianFamily>(group, space, std::move(form));
  return elliptical_family(group, space, as_observation(problem),
                           std::move(form), df);
}

// Every law of the core is registered here, by the `kind` of its R object.
std::unique_ptr<Family> make_family(const Fields& problem) {
  const GroupPtr group = as_group(problem.get("group"));
  const Space space = as_space(problem.get("space"), group->dim());
  const Fields family = problem.list("family");
  const std::string kind = family.text("kind");
  if (kind == "gaussian")
    return make_elliptical(problem, group, space, kInfinity);
  if (kind == "t")
    return make_elliptical(problem, group, space,
                           family.has("df") ? family.number("df") : 0);
  if (kind == "binomial")
    return count_family(group, space, as_observation(problem),
                        family.flag("overdispersed"), family.number("total"));
  if (kind == "vmf") return vmf_family(group);
  if (kind == "bingham") return bingham_family(group, family.flag("watson"));
  if (kind == "custom") {
    return custom_family(group, space,
                         as_custom_law(problem.list("callbacks")));
  }
  throw foldmix_error("`family` is of the unknown kind \"" + kind +
                      "\". Make it with a function like fold_gaussian().");
}

}  // namespace

Problem::Problem(SEXP problem)
    : fields_(problem),
      family_(make_family(fields_)),
      model_{*family_, fields_.list("family").flag("equal"),
             as_matrices(fields_.get("strata"))},
      options_{static_cast<int>(fields_.whole("max_iterations")),
               fields_.number("tolerance")},
      threads_(family_->thread_safe()
                   ? static_cast<int>(fields_.whole("threads"))
                   : 1) {
  for (const Matrix& stratum : model_.strata) {
    require_intact(stratum.rows() == family_->dim() &&
                   stratum.cols() <= stratum.rows());
  }
}

std::vector<Mixture> Problem::mixtures(SEXP states) const {
  require_intact(TYPEOF(states) == VECSXP && Rf_xlength(states) > 0);
  std::vector<Mixture> all(Rf_xlength(states));
  for (Index i = 0; i < count_of(all); ++i)
    all[i] = mixture(VECTOR_ELT(states, i));
  return all;
}

Rows Problem::rows(SEXP rows) const {
  Rows view = as_rows(rows, fields_.list("group").whole("dim"));
  require_intact(count_of(view.roles[kCovariates]) ==
                 family_->sketch().covariates());
  return view;
}

Frames Problem::frames(SEXP frames, const Mixture& mixture) const {
  Frames made = as_matrices(frames);
  require_intact(count_of(made) == mixture.size());
  for (const Matrix& frame : made) {
    require_intact(frame.rows() == family_->dim() &&
                   frame.cols() == frame.rows());
  }
  return made;
}

const FeatureMap& Problem::map() {
  if (!map_) map_ = as_feature_map(fields_.get("features"));
  require_intact(map_->basis.circuit.dim == family_->dim());
  return *map_;
}

const StackMoments& Problem::moments() {
  if (!moments_) moments_ = family_->moments(map());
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
                 (matrix.cols() == 1 && matrix.rows() == map().size()));
  return *whitener_;
}

const Criterion& Problem::criterion() {
  if (criterion_) return *criterion_;
  if (has_rows()) {
    criterion_ = std::make_unique<LikelihoodCriterion>(likelihood());
  } else {
    criterion_ = std::make_unique<MomentCriterion>(
        moments(), whitener(), summary().mean, summary().count);
  }
  return *criterion_;
}

LikelihoodCriterion Problem::likelihood() const {
  return {*family_, own_rows(), threads_};
}

double Problem::count() {
  return has_rows() ? own_rows().total_weight() : summary().count;
}

}  // namespace foldmix
