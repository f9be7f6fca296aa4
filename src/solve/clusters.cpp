#include "solve/clusters.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/em.h"

namespace foldmix {
namespace {

Vector squared_distances(const Matrix& points, const Vector& centre) {
  return (points.colwise() - centre).colwise().squaredNorm();
}

Vector orbit_distances(const Group& group, const Matrix& folded,
                       const Vector& centre) {
  return squared_distances(aligned_to(group, folded, centre), centre);
}

Matrix columns_at(const Matrix& points, const std::vector<Index>& chosen) {
  Matrix picked(points.rows(), count_of(chosen));
  for (Index i = 0; i < picked.cols(); ++i)
    picked.col(i) = points.col(chosen[i]);
  return picked;
}

Index draw_in_proportion(const Vector& weights, Random& random) {
  const double total = weights.sum();
  if (!(total > 0 && total < kInfinity)) return random.below(weights.size());
  double rest = random.uniform() * total;
  Index i = 0;
  while (i + 1 < weights.size() && (rest -= weights[i]) > 0) ++i;
  return i;
}

// The `count` most prominent of the points, given each one's `reach` to its
// neighbours and distances(i) from point i to all.
template <typename Distances>
std::vector<Index> most_prominent(const Vector& reach, Index count,
                                  const Distances& distances) {
  Vector prominence(reach.size());
  Vector to_denser = Vector::Constant(reach.size(), kInfinity);
  for (const Index i : increasing_order(reach)) {
    prominence[i] = to_denser[i] / reach[i];
    to_denser = to_denser.cwiseMin(distances(i));
  }
  std::vector<Index> order = increasing_order(-prominence);
  order.resize(count, order[0]);
  return order;
}

Clusters nearest_clusters(const Group& group, const Matrix& folded,
                          const Matrix& centres, bool trim) {
  Matrix aligned = folded;
  Vector losses = Vector::Constant(folded.cols(), kInfinity);
  std::vector<Index> labels(folded.cols(), 0);
  for (Index j = 0; j < centres.cols(); ++j) {
    check_interrupt();
    const Matrix moved = aligned_to(group, folded, centres.col(j));
    const Vector distances = squared_distances(moved, centres.col(j));
    for (Index i = 0; i < losses.size(); ++i) {
      if (!(distances[i] < losses[i])) continue;
      aligned.col(i) = moved.col(i);
      losses[i] = distances[i];
      labels[i] = j;
    }
  }
  std::vector<std::vector<Index>> members(centres.cols());
  for (Index i = 0; i < losses.size(); ++i) members[labels[i]].push_back(i);
  Clusters clusters;
  for (std::vector<Index>& own : members) {
    if (own.empty()) own.push_back(count_of(clusters) % losses.size());
    if (trim) {
      const double limit =
          square(kBulkReach) *
          quantile(columns_at(losses.transpose(), own).transpose(),
                   kBulkQuantile / 2);
      own.erase(std::remove_if(own.begin(), own.end(),
                               [&](Index i) { return losses[i] > limit; }),
                own.end());
    }
    clusters.push_back(columns_at(aligned, own));
  }
  return clusters;
}

}  // namespace

Matrix spread_centres(const Group& group, const Matrix& folded, Index count,
                      Index draws, Random& random) {
  Matrix centres(folded.rows(), count);
  Vector losses = Vector::Constant(folded.cols(), kInfinity);
  for (Index j = 0; j < count; ++j) {
    Vector best;
    for (Index draw = 0; draw < (j == 0 ? 1 : draws); ++draw) {
      check_interrupt();
      const Vector centre = folded.col(draw_in_proportion(losses, random));
      const Vector left =
          orbit_distances(group, folded, centre).cwiseMin(losses);
      // Roots of squares favour clusters over stray points.
      if (draw > 0 && !(left.cwiseSqrt().sum() < best.cwiseSqrt().sum()))
        continue;
      best = left;
      centres.col(j) = centre;
    }
    losses = best;
  }
  return centres;
}

// Plain distances between representatives find the peaks. A cluster across the
// edge of the domain then has two, which the orbit metric tells from two
// clusters.
Matrix peak_centres(const Group& group, const Matrix& folded, Index count) {
  const Index size = std::min(
      folded.cols(), std::max(kLeastPeakPoints, kPeakPointsEach * count));
  std::vector<Index> spread(size);
  for (Index i = 0; i < size; ++i) spread[i] = i * folded.cols() / size;
  const Matrix points = columns_at(folded, spread);
  const Matrix table = points.transpose();
  const auto distances = [&](Index i) {
    return Vector((table.rowwise() - table.row(i)).rowwise().squaredNorm());
  };
  Vector reach(size);
  for (Index i = 0; i < size; ++i) {
    check_interrupt();
    reach[i] =
        quantile(distances(i), std::min(1.0, kPeakNeighbours / real(size)));
  }
  // Ties would give a point infinite density.
  reach.array() += 1e-3 * reach.mean() + 1e-300;
  const std::vector<Index> found =
      most_prominent(reach, std::min(size, 3 * count), distances);
  const Matrix peaks = columns_at(points, found);
  return columns_at(
      peaks, most_prominent(columns_at(reach.transpose(), found).transpose(),
                            count, [&](Index i) {
                              return orbit_distances(group, peaks,
                                                     peaks.col(i));
                            }));
}

Clusters clusters_about(const Group& group, const Matrix& folded,
                        const Matrix& centres, bool trim) {
  Matrix means = centres;
  const Clusters first = nearest_clusters(group, folded, centres, trim);
  for (Index j = 0; j < means.cols(); ++j)
    means.col(j) = first[j].rowwise().mean();
  return nearest_clusters(group, folded, means, trim);
}

Clusters cores_about(const Group& group, const Matrix& folded,
                     const Matrix& centres) {
  const double share = std::min(
      0.5, std::max(kCoreShare, real(folded.rows() + 3) / real(folded.cols())));
  Clusters cores;
  for (Index j = 0; j < centres.cols(); ++j) {
    const Matrix points = aligned_to(group, folded, centres.col(j));
    cores.push_back(cut_along(points, squared_distances(points, centres.col(j)),
                              {share})[0]);
  }
  return cores;
}

Clusters cut_along(const Matrix& points, const Vector& key,
                   const std::vector<double>& shares) {
  const std::vector<Index> order = increasing_order(key);
  const Index size = key.size();
  Clusters clusters;
  for (Index j = 0, begin = 0; j <= count_of(shares); ++j) {
    const Index end =
        j < count_of(shares) ? std::llround(shares[j] * real(size)) : size;
    begin = std::min(begin, size - 1);
    clusters.push_back(columns_at(
        points,
        {order.begin() + begin, order.begin() + std::max(end, begin + 1)}));
    begin = end;
  }
  return clusters;
}

// Every cluster gets one more point, spread evenly about its centre, which
// keeps small ones regular.
Mixture mixture_of(const Model& model, const Clusters& clusters,
                   bool background, Index blurred) {
  const Index dim = clusters[0].rows();
  const bool located = model.family.sketch.covariates() == 0;
  const Index size = count_of(clusters);
  double scatter = 0;
  double count = 0;
  for (const Matrix& cluster : clusters) {
    scatter +=
        (cluster.colwise() - Vector(cluster.rowwise().mean())).squaredNorm();
    count += real(cluster.cols());
  }
  const double radius = std::sqrt(scatter / count + 1e-12);
  Expectation expected{
      0, Vector::Constant(size + (background ? 1 : 0), count / 20), {}};
  for (Index j = 0; j < size; ++j) {
    const Matrix& cluster = clusters[j];
    const double added = j == blurred ? real(cluster.cols()) : 1;
    const double reach = j == blurred ? 4 * radius : radius;
    Tally tally{real(cluster.cols()) + added, cluster.rowwise().sum(),
                outer(cluster)};
    const Vector centre = cluster.rowwise().mean();
    for (Index i = 0; i < 2 * dim; ++i) {
      Vector extra =
          centre + (i < dim ? reach : -reach) * Vector::Unit(dim, i % dim);
      if (located) extra = model.family.predictor.link().nearest(extra);
      const Vector weighted = extra * added / real(2 * dim);
      tally.first += weighted;
      tally.second.noalias() += weighted * extra.transpose();
    }
    expected.counts[j] = real(cluster.cols());
    expected.tallies.push_back(tally);
  }
  return match_points(model, expected);
}

}  // namespace foldmix
