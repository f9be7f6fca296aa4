#include "inference/design.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/random.h"

namespace foldmix {
namespace {

// Off every mirror, with no collisions and no small weights.
Mixture generic_near(const Model& model, Mixture mixture) {
  mixture.weights.setOnes();
  // All mirrors meet at the origin, so a small step from there clears none.
  for (Index j = 0; j < mixture.size(); ++j) {
    auto location = mixture.locations.col(j);
    if (location.norm() < 2 * model.family.spread(mixture.shapes.col(j))) {
      location += generic_direction(location.size(), j);
    }
  }
  mixture = project(model, mixture);
  const Matrix directions = chart(model, mixture);
  Vector step = 0.4 * Random(1).normal(directions.cols());
  step.head(mixture.weights.size() - 1).setZero();
  return moved(model, mixture, directions * step);
}

Index numerical_rank(const Matrix& columns) {
  const Vector lengths = columns.colwise().norm();
  const double floor = 1e-12 * lengths.maxCoeff() + 1e-300;
  return pivoted_basis(columns *
                       lengths.cwiseMax(floor).cwiseInverse().asDiagonal())
      .rank(1e-9);
}

}  // namespace

StackMerit stack_merit(const Model& model, const Mixture& mixture,
                       const StackMoments& moments, const Matrix& covariance,
                       const std::vector<Index>& sizes, double count) {
  const NestedWhitener whitener = nested_whitener(covariance);
  const Matrix slopes = tall_product(
      whitener.matrix,
      tall_product(jacobian(moments, mixture), chart(model, mixture, true)));
  const Mixture generic = generic_near(model, mixture);
  const Matrix generic_slopes =
      tall_product(jacobian(moments, generic), chart(model, generic));
  const Index free = slopes.cols();
  const Matrix identity = Matrix::Identity(free, free);
  StackMerit merit{Vector(count_of(sizes)), Vector(count_of(sizes)),
                   Matrix(free, count_of(sizes))};
  Index rank = 0;
  for (Index s = 0; s < count_of(sizes); ++s) {
    check_interrupt();
    const Index usable =
        std::lower_bound(whitener.kept.begin(), whitener.kept.end(), sizes[s]) -
        whitener.kept.begin();
    if (rank < free)
      rank = std::min(usable, numerical_rank(generic_slopes.topRows(sizes[s])));
    merit.moments[s] = real(usable);
    merit.rank[s] = real(rank);
    merit.variances.col(s) =
        solve_positive(count * gram(slopes.topRows(usable)) + identity,
                       identity)
            .value_or(identity)
            .diagonal();
  }
  return merit;
}

}  // namespace foldmix
