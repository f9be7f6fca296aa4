#include "inference/design.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/likelihood.h"
#include "solve/mirrors.h"

namespace foldmix {
namespace {

// Nodes of the whole mixture, in the user's units.
Cubature mixture_nodes(const Family& family, const LawMoments& law,
                       const Mixture& mixture, Index each) {
  require(law.nodes != nullptr,
          "This `family` cannot guide the choice of moments.");
  Cubature all{Matrix(0, family.dim()), {}};
  for (Index j = 0; j < mixture.size(); ++j) {
    const Cubature own = law.nodes(mixture.component(j), each);
    const Index count = own.weights.size();
    all.points.conservativeResize(all.points.rows() + count, Eigen::NoChange);
    all.weights.conservativeResize(all.points.rows());
    all.points.bottomRows(count) =
        product(own.points, family.space().unscale.transpose()).rowwise() +
        family.space().centre.transpose();
    all.weights.tail(count) = mixture.weights[j] * own.weights;
  }
  return all;
}

// Centred, and scaled so that cross products are covariances.
Matrix deviations(Matrix values, const Vector& weights) {
  values.rowwise() -= Vector(values.transpose() * weights).transpose();
  return weights.cwiseSqrt().asDiagonal() * values;
}

Vector capped_variances(const Matrix& information) {
  const Matrix identity =
      Matrix::Identity(information.rows(), information.rows());
  const std::optional<Matrix> inverse =
      solve_positive(information + identity, identity);
  if (inverse) return inverse->diagonal().cwiseMin(1);
  return matrix_function(information,
                         [](double v) { return 1 / (1 + std::max(v, 0.0)); })
      .diagonal();
}

}  // namespace

StackMerit stack_merit(const Model& model, const LawMoments& law,
                       const Mixture& mixture, const FeatureMap& map,
                       const std::vector<Index>& sizes, double count,
                       int threads) {
  // On a mirror the score across it vanishes, and any stack would seem to hold
  // it.
  const Mixture guide = off_mirrors(model, mixture, kPlanningGap);
  const Cubature nodes = mixture_nodes(
      model.family, law, guide,
      std::max(kLeastPlanningNodes,
               kPlanningNodesPerMoment * map.size() / guide.size()));
  const Rows rows = view_rows(nodes.points);
  const Matrix scores =
      deviations(along_chart(row_scores(model.family, guide, rows, threads),
                             chart(model, guide)),
                 nodes.weights);
  const Matrix features =
      deviations(feature_matrix(map, rows, threads), nodes.weights);
  const NestedWhitener whitener = nested_whitener(gram(features));
  const Matrix slopes =
      tall_product(whitener.matrix, tall_cross(features, scores));
  const Matrix fisher = gram(scores);
  const Vector least = capped_variances(count * fisher);
  StackMerit merit{Vector(count_of(sizes)), Vector(count_of(sizes))};
  for (Index s = 0; s < count_of(sizes); ++s) {
    check_interrupt();
    const Index usable =
        std::lower_bound(whitener.kept.begin(), whitener.kept.end(), sizes[s]) -
        whitener.kept.begin();
    // As in any regression, the residual is too small by the share fitted.
    const Matrix lost = (fisher - gram(slopes.topRows(usable))) /
                        (1 - real(usable) / real(rows.size));
    merit.moments[s] = real(usable);
    merit.ratio[s] = least.size() == 0
                         ? 1
                         : capped_variances(count * (fisher - lost))
                               .cwiseQuotient(least)
                               .mean();
  }
  return merit;
}

}  // namespace foldmix
