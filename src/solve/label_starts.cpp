#include "solve/label_starts.h"

#include "core/linalg.h"
#include "core/order.h"
#include "core/thresholds.h"
#include "group/catalogue.h"
#include "solve/likelihood.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

using Memberships = Eigen::Array<Index, Eigen::Dynamic, 1>;

// The points that belong to cluster j, moved next to one another. A cluster
// that has none is given one at random.
Matrix cluster_at(const Group& group, const Matrix& folded,
                  const Memberships& memberships, Index j, bool trim,
                  Random& random) {
  std::vector<Index> own = where(memberships == j);
  if (own.empty()) own.push_back(random.below(folded.cols()));
  const Matrix points = columns_at(folded, own);
  return clusters_about(group, points, points.col(random.below(points.cols())),
                        trim)[0];
}

// Functions of each representative whose means differ between components: its
// deviations from the centre, and the signed roots of their products. Each is
// scaled to a variance of one, and bounded so that no outlier can rule it.
Matrix invariants_of(const Matrix& folded) {
  const Index dim = folded.rows();
  const Eigen::ArrayXXd deviations =
      folded.colwise() - column_quantiles(folded.transpose(), 0.5);
  const bool crossed = dim <= kMostCrossed;
  Eigen::ArrayXXd features(crossed ? dim * (dim + 3) / 2 : 2 * dim,
                           folded.cols());
  features.topRows(dim) = deviations;
  for (Index a = 0, next = dim; a < dim; ++a) {
    for (Index b = crossed ? 0 : a; b <= a; ++b) {
      const Eigen::ArrayXd products = deviations.row(a) * deviations.row(b);
      features.row(next++) = products.sign() * products.abs().sqrt();
    }
  }
  for (Index f = 0; f < features.rows(); ++f) {
    Eigen::ArrayXd feature = features.row(f);
    const double reach = bulk_radius(feature.abs());
    feature = feature.min(reach).max(-reach);
    feature -= feature.mean();
    features.row(f) = feature / std::sqrt(feature.square().mean() + 1e-300);
  }
  return features;
}

// The mean of each row's features over about `length` rows around it, within
// its own sequence.
Matrix moving_averages(const Matrix& features, const Rows& rows, Index length) {
  Matrix sums = Matrix::Zero(features.rows(), rows.size + 1);
  for (Index i = 0; i < rows.size; ++i)
    sums.col(i + 1) = sums.col(i) + features.col(i);
  Matrix averages(features.rows(), rows.size);
  for (Index first = 0, end = 1; first < rows.size; first = end++) {
    while (end < rows.size && rows.steps_to(end) > 0) ++end;
    for (Index i = first; i < end; ++i) {
      const Index from = std::max(first, i - length / 2);
      const Index to = std::min(end, i + length / 2 + 1);
      averages.col(i) = (sums.col(to) - sums.col(from)) / real(to - from);
    }
  }
  return averages;
}

// Lloyd's k-means, from the centres of k-means++.
Memberships k_means(const Matrix& points, Index count, Random& random) {
  const GroupPtr no_symmetry = product_group(
      std::vector<GroupPtr>(points.rows(), permutation_group(1, false)));
  Matrix centres = spread_centres(*no_symmetry, points, count, 3, random);
  Memberships memberships(points.cols());
  for (int round = 0; round < kAverageRounds; ++round) {
    Matrix sums = centres;
    Vector sizes = Vector::Ones(count);
    for (Index i = 0; i < points.cols(); ++i) {
      (centres.colwise() - points.col(i))
          .colwise()
          .squaredNorm()
          .minCoeff(&memberships[i]);
      sums.col(memberships[i]) += points.col(i);
      ++sizes[memberships[i]];
    }
    centres = sums * sizes.cwiseInverse().asDiagonal();
  }
  return memberships;
}

}  // namespace

bool all_labelled(const Rows& rows) {
  for (Index row = 0; row < rows.size; ++row) {
    if (rows.label(row) < 0) return false;
  }
  return true;
}

Mixture arranged_by_rows(const Model& model, const Mixture& mixture,
                         const Rows& rows) {
  Matrix costs = Matrix::Zero(mixture.size(), mixture.size());
  if (!rows.roles[kKnownLabel].empty()) {
    const Matrix joint = log_joint(
        model.family, mixture, rows.without(kKnownLabel).without(kSequence), 1);
    for (Index row = 0; row < rows.size; ++row) {
      const Index label = rows.label(row);
      if (label < 0 || label >= mixture.size()) continue;
      const double least =
          mixture.has_background() ? joint(row, mixture.size()) : -1e6;
      for (Index i = 0; i < mixture.size(); ++i)
        costs(i, label) -= rows.weight(row) * std::fmax(joint(row, i), least);
    }
  }
  return arranged(model, mixture, costs);
}

Mixture labelled_start(const Model& model, const Rows& rows, Index components,
                       bool background, Random& random) {
  const Group& group = model.family.sketch.group();
  const Matrix folded = model.family.sketch.points(rows);
  Memberships labels(rows.size);
  for (Index row = 0; row < rows.size; ++row) labels[row] = rows.label(row);
  Clusters clusters;
  Matrix centres(folded.rows(), std::min(components, model.known.named));
  for (Index j = 0; j < centres.cols(); ++j) {
    clusters.push_back(
        cluster_at(group, folded, labels, j, background, random));
    centres.col(j) = clusters[j].rowwise().mean();
  }
  if (components > centres.cols()) {
    const Clusters all = clusters_about(
        group, folded,
        spread_centres(group, folded, components, 2, random, centres),
        background);
    clusters.insert(clusters.end(), all.begin() + centres.cols(), all.end());
  }
  return mixture_of(model, clusters, background);
}

std::vector<Mixture> averaged_starts(const Model& model, const Rows& rows,
                                     Index components, bool background,
                                     Random& random) {
  if (rows.roles[kSequence].empty() || components == 1) return {};
  const Sketch& sketch = model.family.sketch;
  const Matrix folded = sketch.points(rows);
  const Matrix features = invariants_of(folded);
  std::vector<Mixture> starts;
  for (const Index length : kAveragedRows) {
    const Memberships memberships =
        k_means(moving_averages(features, rows, length), components, random);
    Clusters clusters;
    for (Index j = 0; j < components; ++j)
      clusters.push_back(cluster_at(sketch.group(), folded, memberships, j,
                                    background, random));
    Mixture& start =
        starts.emplace_back(mixture_of(model, clusters, background));
    start.transitions =
        persistent_chain(start.weights.head(components), 1 - 1 / real(length));
  }
  return starts;
}

}  // namespace foldmix
