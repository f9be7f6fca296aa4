#include "solve/starts.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/random.h"
#include "solve/em.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

// Pilot rows as representatives, one a column, in some invariant metric.
struct Cloud {
  Matrix points;
  Matrix to_standard;
};

Cloud make_cloud(const Family& family, const Matrix& pilot, bool whitened) {
  const Space& space = family.space();
  Cloud cloud{pilot.transpose().colwise() - space.centre, space.scale};
  // Whitening can flatten the very direction that separates the clusters, so
  // the other metric only puts the columns on one scale.
  Vector units = space.unscale.rowwise().norm();
  if (!commutes_with(family.group(), units.asDiagonal()))
    units.setConstant(units.mean());
  if (whitened) {
    cloud.points = product(space.scale, cloud.points);
    cloud.to_standard.setIdentity();
  } else {
    cloud.points = units.cwiseInverse().asDiagonal() * cloud.points;
    cloud.to_standard = space.scale * units.asDiagonal();
  }
  for (Index i = 0; i < cloud.points.cols(); ++i)
    family.group().fold(cloud.points.col(i));
  return cloud;
}

// The rows grouped by their nearest centre, each moved next to it.
struct Partition {
  Matrix aligned;
  Vector losses;
  std::vector<Index> labels;

  explicit Partition(const Matrix& points)
      : aligned(points),
        losses(Vector::Constant(points.cols(), kInfinity)),
        labels(points.cols(), 0) {}

  void offer(const Matrix& moved, const Vector& distances, Index label) {
    for (Index i = 0; i < distances.size(); ++i) {
      if (!(distances[i] < losses[i])) continue;
      aligned.col(i) = moved.col(i);
      losses[i] = distances[i];
      labels[i] = label;
    }
  }
};

struct Candidate {
  Matrix moved;
  Vector distances;

  Candidate(const Group& group, const Matrix& points, const Vector& centre)
      : moved(aligned_to(group, points, centre)),
        distances((moved.colwise() - centre).colwise().squaredNorm()) {}
};

Index draw_in_proportion(const Vector& weights, Random& random) {
  const double total = weights.sum();
  if (!(total > 0 && total < kInfinity)) return random.below(weights.size());
  double rest = random.uniform() * total;
  Index i = 0;
  while (i + 1 < weights.size() && (rest -= weights[i]) > 0) ++i;
  return i;
}

// Greedy k-means++: of several rows drawn for each centre, the one that lowers
// the loss most is kept, which favours clusters over stray rows.
Partition seed_partition(const Group& group, const Matrix& points,
                         Index components, Index draws, Random& random) {
  Partition partition(points);
  for (Index j = 0; j < components; ++j) {
    std::optional<Candidate> best;
    double best_loss = kInfinity;
    for (Index draw = 0; draw < (j == 0 ? 1 : draws); ++draw) {
      check_interrupt();
      Candidate candidate(
          group, points,
          points.col(draw_in_proportion(partition.losses, random)));
      const double loss =
          candidate.distances.cwiseMin(partition.losses).cwiseSqrt().sum();
      if (!best || loss < best_loss) {
        best = std::move(candidate);
        best_loss = loss;
      }
    }
    if (best) partition.offer(best->moved, best->distances, j);
  }
  return partition;
}

// Each cluster's rows, one a column; with `trim`, those of its bulk.
std::vector<Matrix> clusters_of(const Partition& partition, Index components,
                                bool trim) {
  std::vector<std::vector<Index>> members(components);
  for (Index i = 0; i < partition.losses.size(); ++i) {
    members[partition.labels[i]].push_back(i);
  }
  std::vector<Matrix> clusters;
  for (std::vector<Index>& rows : members) {
    if (rows.empty())
      rows.push_back(count_of(clusters) % partition.losses.size());
    Vector losses(count_of(rows));
    for (Index i = 0; i < losses.size(); ++i)
      losses[i] = partition.losses[rows[i]];
    const double limit = trim ? square(3) * quantile(losses, 0.4) : kInfinity;
    Matrix& cluster = clusters.emplace_back(partition.aligned.rows(),
                                            (losses.array() <= limit).count());
    for (Index i = 0, next = 0; i < losses.size(); ++i) {
      if (losses[i] <= limit)
        cluster.col(next++) = partition.aligned.col(rows[i]);
    }
  }
  return clusters;
}

// Every cluster gets one more row, spread evenly about its centre, which keeps
// small ones regular. The cluster `blurred`, if any, gets enough to make it
// wide, so that EM can hand it the rows that belong to no cluster.
Mixture mixture_of(const Model& model, const std::vector<Matrix>& clusters,
                   bool background, Index blurred) {
  const Index dim = model.family.dim();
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
      const Vector extra = model.family.nearest_location(
          centre + (i < dim ? reach : -reach) * Vector::Unit(dim, i % dim));
      const Vector weighted = extra * added / real(2 * dim);
      tally.first += weighted;
      tally.second.noalias() += weighted * extra.transpose();
    }
    expected.counts[j] = real(cluster.cols());
    expected.tallies.push_back(tally);
  }
  return match_points(model, expected);
}

Solution one_start(const Model& model, const Cloud& cloud, const Rows& rows,
                   const StartOptions& options, Index attempt) {
  const Group& group = model.family.group();
  Random random(options.seed, attempt);
  const Index draws = options.background ? 10 : 4 - attempt % 4;
  Partition partition =
      seed_partition(group, cloud.points, options.components, draws, random);
  std::vector<Matrix> clusters =
      clusters_of(partition, options.components, options.background);
  for (int round = 0; round < (options.em_iterations > 0 ? 1 : 6); ++round) {
    partition = Partition(cloud.points);
    for (Index j = 0; j < options.components; ++j) {
      const Candidate centre(group, cloud.points, clusters[j].rowwise().mean());
      partition.offer(centre.moved, centre.distances, j);
    }
    clusters = clusters_of(partition, options.components, options.background);
  }
  for (Matrix& cluster : clusters)
    cluster = product(cloud.to_standard, cluster);
  const bool blur = attempt % 4 == 1 && options.em_iterations > 0;
  const Mixture start =
      mixture_of(model, clusters, options.background,
                 blur ? random.below(options.components) : -1);
  if (options.em_iterations == 0) {
    return {start,
            real(rows.size) * std::log(partition.losses.sum() + 1e-300),
            true,
            {}};
  }
  Solution refined =
      accelerated_em(model, start, rows, {options.em_iterations, 0.01}, 1);
  if (degenerate(model, refined.mixture, real(rows.size)))
    return {start, kInfinity, false, {}};
  return refined;
}

}  // namespace

std::vector<Solution> find_starts(const Model& model, const Matrix& pilot,
                                  const StartOptions& options) {
  const Cloud plain = make_cloud(model.family, pilot, false);
  const Cloud whitened = make_cloud(model.family, pilot, true);
  const Rows rows = view_rows(pilot);
  std::vector<Solution> found(options.tries);
  parallel_for(options.tries, options.threads, [&](Index attempt) {
    found[attempt] = one_start(model, attempt % 3 == 2 ? whitened : plain, rows,
                               options, attempt);
  });
  // Rounding must not decide the order of starts that are equally good.
  const auto grade = [](const Solution& start) {
    return std::floor(start.value * 10);
  };
  std::stable_sort(found.begin(), found.end(),
                   [&](const Solution& a, const Solution& b) {
                     return grade(a) < grade(b);
                   });
  found.erase(std::unique(found.begin(), found.end(),
                          [](const Solution& a, const Solution& b) {
                            return std::abs(a.value - b.value) < 0.2;
                          }),
              found.end());
  return found;
}

}  // namespace foldmix
