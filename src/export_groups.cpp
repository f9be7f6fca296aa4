// This file exports groups, invariants and distances to R.
#include "convert.h"
#include "core/assignment.h"
#include "core/parallel.h"
#include "group/catalogue.h"
#include "group/closure.h"
#include "invariant/reynolds.h"
#include "metric/transport.h"
#include "stack/pilot.h"

using namespace foldmix;  // NOLINT(google-build-using-namespace)

namespace {

// Returns the rows of an R matrix as columns.
Matrix points_of(SEXP rows, const Group& group) {
  const Matrix table = as_matrix(rows);
  require_intact(table.cols() == group.dim(), "points");
  return table.transpose();
}

// Returns the length of a point after its baselines are removed.
double size_of(const Group& group, Vector point) {
  remove_baselines(group.baselines(), point);
  return point.norm();
}

// Removes a point's baselines and rescales it to this `size`, unless its length
// is zero.
void resize_point(const Group& group, MatrixRef point, double size) {
  remove_baselines(group.baselines(), point);
  if (const double own = point.norm(); own > 0) point *= size / own;
}

Rcpp::RObject counts_to_r(const Series& series) {
  for (const std::uint64_t count : series) {
    require(count <= std::uint64_t{1} << 53U,
            "The counts are too large to hold exactly. Lower `degree`.");
  }
  return to_r(std::vector<double>(series.begin(), series.end()));
}

}  // namespace

// [[Rcpp::export(rng = false)]]
SEXP cpp_close_group(SEXP generators, int dim) {
  return to_r(close_group(as_matrices(generators, "generators"), dim));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_group_elements(SEXP group) {
  return to_r(as_group(group)->elements());
}

// [[Rcpp::export(rng = false)]]
bool cpp_commutes(SEXP group, SEXP matrix) {
  const GroupPtr made = as_group(group);
  return commutes_with(*made, points_of(matrix, *made));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_fixed_projector(SEXP group) {
  return to_r(fixed_projector(*as_group(group)));
}

// Returns the projectors onto the directions that are absent from the rows, and
// from the means. Either may be empty.
// [[Rcpp::export(rng = false)]]
SEXP cpp_absent(SEXP group) {
  const GroupPtr made = as_group(group);
  return record({{"rows", to_r(joint_projector(*made, &Group::lost))},
                 {"means", to_r(joint_projector(*made, &Group::meanless))}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_row_sizes(SEXP group, SEXP rows) {
  const GroupPtr made = as_group(group);
  const Matrix points = points_of(rows, *made);
  Vector sizes(points.cols());
  for (Index i = 0; i < sizes.size(); ++i)
    sizes[i] = size_of(*made, points.col(i));
  return to_r(sizes);
}

// Returns each row's representative or, with `targets`, its image nearest to
// its target. If size is lost, a representative has size one and an image has
// that of its target.
// [[Rcpp::export(rng = false)]]
SEXP cpp_move_rows(SEXP group, SEXP rows, SEXP targets) {
  const GroupPtr made = as_group(group);
  Matrix points = points_of(rows, *made);
  const Matrix goals = is_null(targets) ? Matrix() : points_of(targets, *made);
  require_intact(goals.size() == 0 || goals.cols() == points.cols(), "targets");
  for (Index i = 0; i < points.cols(); ++i) {
    if (i % 64 == 0) check_interrupt();
    if (made->scales())
      resize_point(*made, points.col(i),
                   goals.size() == 0 ? 1 : size_of(*made, goals.col(i)));
    if (goals.size() == 0) {
      made->fold(points.col(i));
    } else {
      made->align(points.col(i), goals.col(i));
    }
  }
  return to_r(Matrix(points.transpose()));
}

// Returns the elements that cpp_move_rows() would apply, with `size` as in
// folding_element().
// [[Rcpp::export(rng = false)]]
SEXP cpp_moving_elements(SEXP group, SEXP rows, SEXP targets, int size) {
  const GroupPtr made = as_group(group);
  require_intact(size >= 0 && 2 * Index{size} <= made->dim(), "size");
  const Matrix points = points_of(rows, *made);
  const Matrix goals = is_null(targets) ? Matrix() : points_of(targets, *made);
  require_intact(goals.size() == 0 || goals.cols() == points.cols(), "targets");
  std::vector<Matrix> elements(points.cols());
  for (Index i = 0; i < points.cols(); ++i) {
    elements[i] =
        goals.size() == 0
            ? folding_element(*made, points.col(i), size)
            : aligning_element(*made, points.col(i), goals.col(i), size);
  }
  return to_r(elements);
}

// Removes from the rows their baselines, and the directions that are absent
// from means.
// [[Rcpp::export(rng = false)]]
SEXP cpp_as_means(SEXP group, SEXP rows) {
  const GroupPtr made = as_group(group);
  Matrix points = points_of(rows, *made);
  for (const auto& [offset, factor] : made->factors())
    remove_baselines(factor->baselines(),
                     points.middleRows(offset, factor->dim()));
  const Matrix meanless = joint_projector(*made, &Group::meanless);
  if (meanless.size() > 0) points -= product(meanless, points);
  return to_r(Matrix(points.transpose()));
}

// Returns the distance between the orbits of each row of `a` and each row of
// `b`. Both must hold representatives.
// [[Rcpp::export(rng = false)]]
SEXP cpp_orbit_distances(SEXP group, SEXP a, SEXP b) {
  const GroupPtr made = as_group(group);
  const Matrix from = points_of(a, *made);
  const Matrix to = points_of(b, *made);
  Matrix distances(from.cols(), to.cols());
  for (Index j = 0; j < to.cols(); ++j) {
    check_interrupt();
    distances.col(j) =
        squared_orbit_distances(*made, from, to.col(j)).cwiseSqrt();
  }
  return to_r(distances);
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_molien(SEXP group, int degree, bool holomorphic) {
  const Fields fields(group);
  const std::string kind = fields.text("kind");
  if (kind != "cyclic" && kind != "wreath")
    return counts_to_r(as_group(group)->molien(degree));
  const Index m = fields.whole("m");
  require_intact(m >= 1 && m <= kMaxListedOrder, "m");
  if (kind == "cyclic") {
    return counts_to_r(cyclic_molien(m, as_indices(fields.get("weights")),
                                     holomorphic, degree));
  }
  const Index p = fields.whole("p");
  require_intact(p >= 1 && p <= m, "p");
  return counts_to_r(
      wreath_molien(m, p, fields.whole("dim") / 2, holomorphic, degree));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_basis(SEXP group, int degree, const std::string& kind) {
  const GroupPtr made = as_group(group);
  const Fields fields(group);
  if (fields.text("kind") == "phase") {
    check_basis_size(*made, degree);
    const Index channels = fields.whole("channels");
    return to_r(phase_basis(made->dim() / channels, channels,
                            fields.flag("reverse"), degree));
  }
  if (kind == "fourier")
    return to_r(fourier_basis(made->dim(), fields.flag("reverse")));
  return to_r(kind == "harmonic" ? harmonic_basis(*made, degree)
                                 : polynomial_basis(*made, degree));
}

// Lists every term of every member of a basis, by its member, its coefficient
// and its exponents.
// [[Rcpp::export(rng = false)]]
SEXP cpp_basis_terms(SEXP basis) {
  const Basis made = as_basis(basis);
  std::vector<Index> members;
  std::vector<double> coefficients;
  std::vector<double> exponents;
  const std::vector<Polynomial> polynomials = expand(made);
  for (Index m = 0; m < count_of(polynomials); ++m) {
    for (const auto& [monomial, value] : polynomials[m]) {
      members.push_back(m);
      coefficients.push_back(value);
      const Index first = count_of(exponents);
      exponents.resize(first + made.circuit.dim);
      for (const char16_t factor : monomial)
        exponents[first + variable_of(factor)] = power_of(factor);
    }
  }
  return record({{"member", to_r_positions(members)},
                 {"coefficient", to_r(coefficients)},
                 {"exponents", to_r(exponents)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_reynolds(SEXP group, SEXP tensor, int order) {
  return to_r(reynolds(*as_group(group), as_vector(tensor), order));
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_transport(SEXP cost, SEXP from, SEXP to) {
  const Matrix costs = as_matrix(cost);
  require_intact(
      costs.rows() == Rf_length(from) && costs.cols() == Rf_length(to),
      "costs");
  const auto [distance, partners] =
      bottleneck_transport(costs, as_vector(from), as_vector(to));
  return record(
      {{"distance", to_r(distance)}, {"partners", to_r_positions(partners)}});
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_assignment(SEXP cost) {
  return to_r_positions(cheapest_assignment(as_matrix(cost)).owners);
}
