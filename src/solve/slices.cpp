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

}  // namespace

// The slice is that of the mean at the average covariates, and for shared
// loadings that of the average mean.
Matrix outside_slice(const Model& model, const Mixture& mixture, Index j) {
  const Family& family = model.family;
  if (!has_posed_loadings(family)) return {};
  const Group& group = *family.row_group;
  const Vector location = model.equal_shapes
                              ? Vector(mixture.locations.rowwise().mean())
                              : Vector(mixture.locations.col(j));
  const Vector mean =
      Eigen::Map<const Matrix>(location.data(), family.predictor.terms(),
                               group.dim())
          .row(0)
          .normalized();
  const Matrix tangents = orbit_tangents(group, mean);
  Matrix meanless = group.meanless();
  if (meanless.size() == 0) meanless.resize(group.dim(), 0);
  Matrix all(group.dim(), tangents.cols() + meanless.cols() + 1);
  all << tangents, meanless, (group.scales() ? 1 : 0) * mean;
  const PivotedBasis basis = pivoted_basis(all);
  return family.law->loadings_along(basis.vectors.leftCols(basis.rank(1e-8)));
}

bool shares_posed_loadings(const Model& model) {
  return model.equal_shapes && has_posed_loadings(model.family);
}

void move_into_slices(const Model& model, Mixture& mixture) {
  if (shares_posed_loadings(model) && model.known.means.size() == 0)
    align_means(model.family.group(), mixture.locations);
  for (Index j = 0; j < mixture.size(); ++j) {
    const Matrix outside = outside_slice(model, mixture, j);
    if (outside.size() > 0)
      mixture.shapes.col(j) -=
          cross(outside, product(outside, mixture.shapes.col(j)));
  }
}

}  // namespace foldmix
