// This file builds the core's objects from R's lists, and checks them as it
// does so.
#include <algorithm>
#include <cmath>
#include <cstring>

#include "convert.h"
#include "group/catalogue.h"

namespace foldmix {
namespace {

constexpr Index kMaxDim = 512;
constexpr Index kMaxLandmarkDim = 6000;

GroupPtr as_listed_group(const Fields& fields, Index dim) {
  const Vector entries = fields.vector("elements");
  const Vector reference = fields.vector("reference");
  require_intact(reference.size() == dim && entries.size() > 0 &&
                     entries.size() % (dim * dim) == 0,
                 "elements");
  std::vector<Matrix> elements;
  for (Index at = 0; at < entries.size(); at += dim * dim) {
    elements.emplace_back(
        Eigen::Map<const Matrix>(entries.data() + at, dim, dim));
  }
  return listed_group(std::move(elements), reference);
}

GroupPtr geometric_group(const Fields& fields, const std::string& kind,
                         Index dim) {
  if (kind == "radial") {
    require_intact(fields.whole("d") >= 1 && fields.whole("d") <= kMaxDim, "d");
    return radial_group(fields.whole("d"));
  }
  if (kind == "rotation") {
    const Index space = fields.whole("d");
    require_intact((space == 2 || space == 3) && dim >= space, "d");
    const GroupPtr turns = rotation_group(
        space, dim / space, fields.flag("reflect"), fields.flag("translate"));
    return fields.flag("scale")
               ? levelled_group(turns, turns->baselines(), true)
               : turns;
  }
  const Index channels = fields.has("channels") ? fields.whole("channels") : 1;
  require_intact(channels >= 1 && dim >= channels * (kind == "phase" ? 3 : 1),
                 "channels");
  GroupPtr shifts = (kind == "phase" ? phase_group : shift_group)(
      dim / channels, channels, fields.flag("reverse"));
  if (!fields.flag("translate") && !fields.flag("scale")) return shifts;
  std::vector<Index> baselines(fields.flag("translate") ? shifts->dim() : 0);
  for (Index at = 0; at < count_of(baselines); ++at)
    baselines[at] = at / (dim / channels);
  return levelled_group(shifts, baselines, fields.flag("scale"));
}

GroupPtr make_group(const Fields& fields, Index dim) {
  const std::string kind = fields.text("kind");
  if (kind == "trivial" || kind == "sign") {
    return product_group(
        std::vector<GroupPtr>(dim, permutation_group(1, kind == "sign")));
  }
  if (kind == "perm" || kind == "signed_perm")
    return permutation_group(dim, kind != "perm");
  if (kind == "antipodal") return antipodal_group(dim);
  if (kind == "shift" || kind == "phase" || kind == "radial" ||
      kind == "rotation")
    return geometric_group(fields, kind, dim);
  if (kind == "dihedral") {
    require_intact(fields.whole("m") >= 1, "m");
    return dihedral_group(fields.whole("m"));
  }
  if (kind == "multisym") {
    const Index copies = fields.whole("copies");
    require_intact(copies >= 1 && dim % copies == 0, "copies");
    return multisymmetric_group(copies, dim / copies);
  }
  if (kind == "wreath" && fields.whole("p") == 1) {
    require_intact(fields.whole("m") >= 1 &&
                       fields.whole("m") <= kMaxListedOrder && dim > 1,
                   "m");
    return wreath_group(fields.whole("m"), dim / 2);
  }
  if (kind != "product") return as_listed_group(fields, dim);
  return product_group(as_list(fields.get("parts"), "parts", as_group));
}

Circuit as_circuit(const Fields& fields) {
  const Vector coefficients = fields.vector("coefficient");
  const std::vector<Index> left = as_indices(fields.get("left"));
  const std::vector<Index> right = as_indices(fields.get("right"));
  Circuit circuit{fields.whole("dim"), {}, {}};
  require_intact(circuit.dim >= 1 && circuit.dim <= kMaxDim &&
                     count_of(left) == coefficients.size() &&
                     right.size() == left.size(),
                 "dim");
  for (const Index end : as_indices(fields.get("ends"))) {
    require_intact(end <= coefficients.size(), "ends");
    std::vector<Term> sum;
    for (Index t = count_of(circuit.terms); t < end; ++t) {
      require_intact(std::max(left[t], right[t]) < circuit.nodes(), "left");
      sum.push_back({coefficients[t], static_cast<int>(left[t]),
                     static_cast<int>(right[t])});
    }
    circuit.add(sum);
  }
  return circuit;
}

// Views the field `name`, which is a double vector or matrix, or a list of
// double vectors, with `size` rows.
Columns as_columns(const Fields& rows, const char* name, Index size) {
  SEXP table = rows.get(name);
  Columns columns;
  if (TYPEOF(table) == VECSXP) {
    for (R_xlen_t j = 0; j < Rf_xlength(table); ++j) {
      SEXP column = VECTOR_ELT(table, j);
      require_intact(TYPEOF(column) == REALSXP && Rf_xlength(column) == size,
                     name);
      columns.push_back(REAL_RO(column));
    }
    return columns;
  }
  const Index count = Rf_isMatrix(table) == TRUE ? Rf_ncols(table) : 1;
  require_intact(TYPEOF(table) == REALSXP && Rf_xlength(table) == count * size,
                 name);
  for (Index j = 0; j < count; ++j)
    columns.push_back(REAL_RO(table) + j * size);
  return columns;
}

}  // namespace

void require_intact(bool condition, const char* field) {
  if (condition) return;
  throw foldmix_error(
      std::string("A foldmix object has been altered or damaged: its `") +
      field + "` does not fit its other parts. Create it again.");
}

Fields::Fields(SEXP list, const char* name) : list_(list) {
  require_intact(TYPEOF(list) == VECSXP, name);
}

SEXP Fields::get(const char* name) const {
  SEXP names = Rf_getAttrib(list_, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0)
      return VECTOR_ELT(list_, i);
  }
  return R_NilValue;
}

double Fields::number(const char* name) const {
  const Vector value = vector(name);
  require_intact(value.size() == 1 && std::abs(value[0]) < 1e300, name);
  return value[0];
}

std::string Fields::text(const char* name) const {
  SEXP value = get(name);
  require_intact(TYPEOF(value) == STRSXP && Rf_xlength(value) == 1, name);
  return CHAR(STRING_ELT(value, 0));
}

Vector as_vector(SEXP values, const char* name) {
  if (is_null(values)) return {};
  require_intact(Rf_isNumeric(values) == TRUE, name);
  const Rcpp::NumericVector doubles(values);
  return Eigen::Map<const Vector>(REAL(doubles), doubles.size());
}

Matrix as_matrix(SEXP values, const char* name) {
  if (is_null(values)) return {};
  require_intact(Rf_isNumeric(values) == TRUE, name);
  const Rcpp::NumericVector doubles(values);
  const Index columns = Rf_isMatrix(values) == TRUE ? Rf_ncols(values) : 1;
  const Index rows = columns == 1 ? doubles.size() : Rf_nrows(values);
  return Eigen::Map<const Matrix>(REAL(doubles), rows, columns);
}

std::vector<Index> as_indices(SEXP values, Index shift) {
  const Vector numbers = as_vector(values);
  std::vector<Index> indices(numbers.size());
  for (Index i = 0; i < numbers.size(); ++i) {
    require_intact(numbers[i] + real(shift) >= 0 && numbers[i] < 1e15,
                   "indices");
    indices[i] = static_cast<Index>(numbers[i]) + shift;
  }
  return indices;
}

std::vector<Matrix> as_matrices(SEXP list, const char* name) {
  return as_list(list, name, [&](SEXP item) { return as_matrix(item, name); });
}

GroupPtr as_group(SEXP group) {
  const Fields fields(group, "group");
  const Index dim = fields.whole("dim");
  const bool landmarks = fields.text("kind") == "rotation";
  require_intact(dim >= 1 && dim <= (landmarks ? kMaxLandmarkDim : kMaxDim),
                 "dim");
  GroupPtr made = make_group(fields, dim);
  require_intact(made->dim() == dim, "dim");
  return made;
}

Space as_space(SEXP space, Index dim) {
  const Fields fields(space, "space");
  Space made{fields.vector("centre"), fields.matrix("scale"),
             fields.matrix("unscale")};
  require_intact(made.centre.size() == dim && has_size(made.scale, dim, dim) &&
                     has_size(made.unscale, dim, dim),
                 "space");
  return made;
}

Space as_wide_space(SEXP space, const Fields& group) {
  const Fields fields(space, "space");
  require_intact(group.text("kind") == "rotation", "space");
  const Index each = group.whole("d");
  Space made{fields.vector("centre"), fields.matrix("scale"),
             fields.matrix("unscale"), group.flag("translate") ? each : 0};
  require_intact(made.centre.size() == group.whole("dim") && made.wide() &&
                     has_size(made.scale, each, each) &&
                     has_size(made.unscale, each, each),
                 "space");
  return made;
}

Basis as_basis(SEXP basis) {
  const Fields fields(basis, "basis");
  Basis made{as_circuit(fields), {}, fields.matrix("frame")};
  const std::vector<Index> nodes = as_indices(fields.get("node"));
  const std::vector<Index> degrees = as_indices(fields.get("degree"));
  const Index dim = made.circuit.dim;
  require_intact(!nodes.empty() && nodes.size() == degrees.size() &&
                     std::is_sorted(degrees.begin(), degrees.end()) &&
                     degrees.back() < 128 &&
                     (made.frame.size() == 0 || has_size(made.frame, dim, dim)),
                 "degree");
  for (Index m = 0; m < count_of(nodes); ++m) {
    require_intact(nodes[m] < made.circuit.nodes(), "node");
    made.members.push_back(
        {static_cast<int>(nodes[m]), static_cast<int>(degrees[m]), {}});
  }
  return made;
}

Windows as_windows(SEXP windows) {
  const Fields fields(windows, "windows");
  Windows made{as_group(fields.get("group")),
               fields.matrix("centres"),
               as_matrices(fields.get("roots"), "roots"),
               {}};
  const Index dim = made.group->dim();
  const Matrix exponents = fields.matrix("exponents");
  require_intact(has_size(made.centres, dim, count_of(made.roots)) &&
                     exponents.rows() > 0 && exponents.cols() == dim &&
                     exponents.row(0).isZero(0) &&
                     (exponents.array() >= 0 && exponents.array() < 64).all(),
                 "windows");
  for (const Matrix& root : made.roots)
    require_intact(has_size(root, dim, dim), "roots");
  for (Index m = 0; m < exponents.rows(); ++m) {
    Monomial& monomial = made.monomials.emplace_back();
    for (Index i = 0; i < dim; ++i)
      monomial = times(monomial, i, static_cast<int>(exponents(m, i)));
  }
  return made;
}

FeatureMap as_feature_map(SEXP features) {
  const Fields fields(features, "features");
  Basis basis = as_basis(fields.get("basis"));
  const Vector tapers = fields.vector("taper");
  Space space = as_space(fields.get("space"), basis.circuit.dim);
  FeatureMap map{
      std::move(space),
      std::move(basis),
      std::vector<double>(tapers.data(), tapers.data() + tapers.size()),
      fields.matrix("conditioner"),
      fields.vector("pilot_mean"),
      {}};
  if (fields.has("windows")) {
    map.windows = as_windows(fields.get("windows"));
    require_intact(map.windows.group->dim() == map.basis.circuit.dim,
                   "windows");
  }
  require_intact(tapers.size() > 0 &&
                     (map.conditioner.size() == 0 ||
                      (has_size(map.conditioner, map.size(), map.size()) &&
                       map.pilot_mean.size() == map.size())),
                 "conditioner");
  return map;
}

Summary as_summary(SEXP summary, Index size) {
  const Fields fields(summary, "summary");
  Summary made{fields.number("count"), fields.vector("mean"),
               fields.matrix("covariance")};
  require_intact(
      made.mean.size() == size && (has_size(made.covariance, size, size) ||
                                   has_size(made.covariance, size, 1)),
      "summary");
  return made;
}

std::shared_ptr<const CovarianceForm> as_covariance_form(const Fields& problem,
                                                         const Group& group,
                                                         const Space& space) {
  const Fields law = problem.list("family");
  const Matrix known = law.matrix("known");
  const Vector steps = problem.vector("resolution");
  require_intact(
      (known.size() == 0 || has_size(known, group.dim(), group.dim())) &&
          (steps.size() == 0 || steps.size() == group.dim()),
      "family");
  // One fit asks for the same form many times, and a large one is costly to
  // make. The cached list shares its inputs with the problem, so comparing the
  // same objects again is immediate. It is never destroyed, since R may be gone
  // by the time that statics are.
  static auto* const made_from = new Rcpp::List;
  static std::shared_ptr<const CovarianceForm> made;
  const Rcpp::List inputs = Rcpp::List::create(
      problem.get("group"), problem.get("space"), law.get("cov"),
      law.get("known"), problem.get("resolution"));
  if (R_compute_identical(inputs, *made_from, 0) == FALSE) {
    made = std::make_shared<CovarianceForm>(group, space, law.text("cov"),
                                            known, steps);
    *made_from = inputs;
  }
  return made;
}

Mixture as_mixture(SEXP state, const Family& family) {
  const Fields fields(state, "state");
  Mixture made{fields.vector("weights"), fields.matrix("locations"),
               fields.matrix("shapes"), fields.matrix("labels"),
               fields.matrix("transitions")};
  if (made.labels.size() == 0)
    made.labels.setZero(family.labels->size(), made.weights.size());
  require_intact(made.labels.rows() == family.labels->size() &&
                     made.labels.cols() >= made.size() &&
                     made.labels.cols() <= made.weights.size(),
                 "labels");
  require_intact(made.transitions.size() == 0 ||
                     has_size(made.transitions, made.size(), made.size()),
                 "transitions");
  const Index extra = made.weights.size() - made.size();
  require_intact(made.size() > 0 && (extra == 0 || extra == 1) &&
                     made.locations.rows() == family.dim() &&
                     has_size(made.shapes, family.shape_size(), made.size()),
                 "state");
  return made;
}

Rows as_rows(SEXP rows, Index dim) {
  constexpr std::array<const char*, kRoles> kNames{
      "sketch",     "errors",           "bounds",  "limits",
      "covariates", "share_covariates", "classes", "sequence"};
  const Fields fields(rows, "rows");
  SEXP x = fields.get("x");
  Rows view;
  const bool listed = TYPEOF(x) == VECSXP && Rf_xlength(x) > 0;
  require_intact(listed || Rf_isMatrix(x) == TRUE, "x");
  view.size = listed ? Rf_xlength(VECTOR_ELT(x, 0)) : Rf_nrows(x);
  view.values = as_columns(fields, "x", view.size);
  if (fields.has("weights"))
    view.weights = as_columns(fields, "weights", view.size)[0];
  for (std::size_t role = 0; role < kRoles; ++role) {
    if (fields.has(kNames[role]))
      view.roles[role] = as_columns(fields, kNames[role], view.size);
  }
  require_intact((dim < 0 || view.dim() == dim) &&
                     (view.roles[kSketch].empty() ||
                      count_of(view.roles[kSketch]) == view.dim()),
                 "x");
  require_intact(
      view.roles[kSequence].empty() || view.roles[kSequence].size() == 2,
      "sequence");
  return view;
}

}  // namespace foldmix
