#include "solve/slices.h"

#include "core/linalg.h"

namespace foldmix {
namespace {

// Generalised Procrustes analysis (Gower, 1975) settles in a few rounds.
constexpr int kProcrustesRounds = 20;

bool has_posed_loadings(const Family& family) {
  return family.posed && family.law->traits.factors > 0;
}

void align_means(const Group& group, Matrix& locations) {
  for (int round = 0; round < kProcrustesRounds; ++round) {
    const Matrix before = locations;
    const Vector average = locations.rowwise().mean();
    for (Index j = 0; j < locations.cols(); ++j)
      group.align(locations.col(j), average);
    if (locations.isApprox(before, 1e-10)) break;
  }
}

bool has_posed_slopes(const Family& family) {
  return family.posed && family.predictor.terms() > 1;
}

// The directions in which a row's `mean` only turns or changes its lost size.
// They are linear in the mean.
Matrix idle_directions(const Group& group, const Vector& mean) {
  const Matrix tangents = orbit_tangents(group, mean);
  Matrix all(group.dim(), tangents.cols() + (group.scales() ? 1 : 0));
  all.leftCols(tangents.cols()) = tangents;
  if (group.scales()) all.rightCols(1) = mean;
  return all;
}

// Inner products with these columns are those with some `directions`, but in
// the user's units.
Matrix normals_of(const Family& family, const Matrix& directions) {
  const Matrix& unscale = family.row_space.unscale;
  return apply_map(unscale.transpose(), apply_map(unscale, directions));
}

void move_slopes_into_slice(const Family& family, MatrixRef location) {
  Eigen::Map<Matrix> vectors(location.data(), family.predictor.terms(),
                             family.row_group->dim());
  auto slopes = vectors.bottomRows(vectors.rows() - 1);
  const Matrix idle = idle_directions(*family.row_group, vectors.row(0));
  if (idle.size() == 0) return;
  const Matrix normals = normals_of(family, idle);
  slopes -= product(idle, least_squares(cross(normals, idle),
                                        cross(normals, slopes.transpose())))
                .transpose();
}

// Orthonormal directions at right angles to the slice. That is the slice of the
// mean at the average covariates, and for shared loadings of the average mean.
Matrix gauge_directions(const Model& model, const Mixture& mixture, Index j) {
  const Family& family = model.family;
  const Group& group = *family.row_group;
  const Vector location = model.equal_shapes
                              ? Vector(mixture.locations.rowwise().mean())
                              : Vector(mixture.locations.col(j));
  const Vector mean =
      Eigen::Map<const Matrix>(location.data(), family.predictor.terms(),
                               group.dim())
          .row(0)
          .normalized();
  const Matrix idle = idle_directions(group, mean);
  Matrix meanless = group.meanless();
  if (meanless.size() == 0) meanless.resize(group.dim(), 0);
  // Wide loadings have no basis that keeps them from the baselines.
  if (const Index lost = family.row_space.lost; lost > 0)
    meanless = Matrix::Identity(lost, lost).replicate(group.dim() / lost, 1);
  // The last column keeps this from being empty.
  Matrix all(group.dim(), idle.cols() + meanless.cols() + 1);
  all << idle, meanless, Vector::Zero(group.dim());
  const PivotedBasis basis = pivoted_basis(all);
  return basis.vectors.leftCols(basis.rank(1e-8));
}

}  // namespace

Matrix outside_slice(const Model& model, const Mixture& mixture, Index j) {
  const Family& family = model.family;
  if (!has_posed_loadings(family) || family.wide()) return {};
  return family.law->loadings_along(gauge_directions(model, mixture, j));
}

// A slope's product with a tangent changes with the mean too. Turns are
// antisymmetric, and a change of size is symmetric.
Matrix slopes_outside_slice(const Family& family, const Vector& location) {
  if (!has_posed_slopes(family)) return {};
  const Group& group = *family.row_group;
  const Index terms = family.predictor.terms();
  const Eigen::Map<const Matrix> vectors(location.data(), terms, group.dim());
  const Matrix of_mean =
      normals_of(family, idle_directions(group, vectors.row(0)));
  const Index count = of_mean.cols();
  Matrix rows(count * (terms - 1), location.size());
  for (Index t = 1; t < terms; ++t) {
    Matrix of_slope =
        normals_of(family, idle_directions(group, vectors.row(t)));
    of_slope.leftCols(count - (group.scales() ? 1 : 0)) *= -1;
    rows.middleRows(count * (t - 1), count) =
        (kronecker(of_mean, Vector::Unit(terms, t)) +
         kronecker(of_slope, Vector::Unit(terms, 0)))
            .transpose();
  }
  return rows / (rows.norm() + 1e-300);
}

bool shares_posed_loadings(const Model& model) {
  return model.equal_shapes && has_posed_loadings(model.family);
}

void move_into_slices(const Model& model, Mixture& mixture) {
  if (shares_posed_loadings(model) && model.known.means.size() == 0)
    align_means(model.family.group(), mixture.locations);
  for (Index j = 0; has_posed_slopes(model.family) && j < mixture.size(); ++j)
    move_slopes_into_slice(model.family, mixture.locations.col(j));
  if (!has_posed_loadings(model.family)) return;
  for (Index j = 0; j < mixture.size(); ++j)
    mixture.shapes.col(j) = model.family.law->without_loadings_along(
        mixture.shapes.col(j), gauge_directions(model, mixture, j));
}

}  // namespace foldmix
