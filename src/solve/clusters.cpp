#include "solve/clusters.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/em.h"
#include "solve/slices.h"

namespace foldmix {
namespace {

Vector squared_distances(const Matrix& points, const Vector& centre) {
  return (points.colwise() - centre).colwise().squaredNorm();
}

Index draw_in_proportion(const Vector& weights, Random& random) {
  const double total = weights.sum();
  if (!(total > 0 && total < kInfinity)) return random.below(weights.size());
  double rest = random.uniform() * total;
  Index i = 0;
  while (i + 1 < weights.size() && (rest -= weights[i]) > 0) ++i;
  return i;
}

Clusters nearest_clusters(const Group& group, const Matrix& folded,
                          const Matrix& centres, bool trim) {
  Matrix aligned = folded;
  Vector losses = Vector::Constant(folded.cols(), kInfinity);
  Eigen::ArrayXi labels = Eigen::ArrayXi::Zero(folded.cols());
  for (int j = 0; j < centres.cols(); ++j) {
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
  Clusters clusters;
  for (int j = 0; j < centres.cols(); ++j) {
    std::vector<Index> own = where(labels == j);
    if (trim && !own.empty()) {
      const double limit = square(kBulkReach) *
                           quantile(rows_at(losses, own), kBulkQuantile / 2);
      own = where(labels == j && losses.array() <= limit);
    }
    if (own.empty()) own.push_back(j % losses.size());
    clusters.push_back(columns_at(aligned, own));
  }
  return clusters;
}

// The count, sum and sum of outer products of a cluster with one more point,
// which is spread evenly at this `radius` about its centre.
Tally padded_tally(const Family& family, const Matrix& cluster, double radius) {
  const Index dim = cluster.rows();
  const Vector centre = cluster.rowwise().mean();
  Tally tally{real(cluster.cols()) + 1, cluster.rowwise().sum(),
              outer(cluster)};
  if (family.law->traits.support == Support::kSpace ||
      family.sketch.covariates() > 0) {
    tally.first += centre;
    tally.second += outer(centre);
    tally.second.diagonal().array() += square(radius) / real(dim);
    return tally;
  }
  Matrix extras = centre.replicate(1, 2 * dim);
  for (Index i = 0; i < 2 * dim; ++i) {
    extras(i % dim, i) += i < dim ? radius : -radius;
    extras.col(i) = family.predictor.link().nearest(extras.col(i));
  }
  tally.first += extras.rowwise().mean();
  tally.second += outer(extras) / real(2 * dim);
  return tally;
}

// Moves a whole `cluster` by the element that aligns its centre to another's.
void turn_towards(const Group& group, const Matrix& other, Matrix& cluster) {
  Matrix carried(cluster.rows(), 1 + cluster.cols());
  carried << cluster.rowwise().mean(), cluster;
  group.align(carried, Vector(other.rowwise().mean()));
  cluster = carried.rightCols(cluster.cols());
}

// The components of such clusters under a low-rank law, whose scatter may be
// far too large to form. Any covariates start with no effect.
Mixture low_rank_mixture(const Model& model, const Clusters& clusters,
                         const Vector& counts, double radius) {
  const Family& family = model.family;
  const Index size = count_of(clusters);
  const Index dim = family.row_group->dim();
  const Index terms = family.predictor.terms();
  Mixture mixture{counts, Matrix::Zero(family.dim(), size),
                  Matrix(family.shape_size(), size),
                  Matrix::Zero(family.labels->size(), counts.size())};
  const Index run = model.equal_shapes ? size : 1;
  for (Index first = 0; first < size; first += run) {
    Matrix deviations(dim, std::lround(counts.segment(first, run).sum()));
    for (Index j = first, next = 0; j < first + run; ++j) {
      const Vector mean = clusters[j].topRows(dim).rowwise().mean();
      mixture.locations.col(j) = kronecker(mean, Vector::Unit(terms, 0));
      deviations.middleCols(next, clusters[j].cols()) =
          clusters[j].topRows(dim).colwise() - mean;
      next += clusters[j].cols();
    }
    const double count = real(deviations.cols() + run);
    mixture.shapes.middleCols(first, run).colwise() =
        family.law->fit_deviations(
            deviations / std::sqrt(count),
            square(radius) / real(dim) * real(run) / count);
  }
  return project({family, model.equal_shapes}, mixture);
}

// Halves the cluster in this `place` by decreasing scatter, if there are to be
// `more`. Otherwise drops that by increasing size, whose rows EM will share
// out.
void resize(Clusters& clusters, bool more, Index place) {
  Vector keys(count_of(clusters));
  for (Index j = 0; j < keys.size(); ++j) {
    const Matrix& own = clusters[j];
    keys[j] =
        more ? -(own.colwise() - Vector(own.rowwise().mean())).squaredNorm()
             : real(own.cols());
  }
  const auto chosen = clusters.begin() + increasing_order(keys)[place];
  // A single point has no halves, and starts two components.
  Clusters parts(more ? 2 : 0, *chosen);
  if (more && chosen->cols() > 1) parts = principal_halves(*chosen);
  clusters.insert(clusters.erase(chosen), parts.begin(), parts.end());
}

}  // namespace

Matrix columns_at(const Matrix& points, const std::vector<Index>& chosen) {
  Matrix picked(points.rows(), count_of(chosen));
  for (Index i = 0; i < picked.cols(); ++i)
    picked.col(i) = points.col(chosen[i]);
  return picked;
}

Matrix spread_centres(const Group& group, const Matrix& folded, Index count,
                      Index draws, Random& random, const Matrix& given) {
  Matrix centres(folded.rows(), count);
  Vector losses = Vector::Constant(folded.cols(), kInfinity);
  for (Index j = 0; j < given.cols(); ++j) {
    centres.col(j) = given.col(j);
    losses =
        losses.cwiseMin(squared_orbit_distances(group, folded, given.col(j)));
  }
  for (Index j = given.cols(); j < count; ++j) {
    Vector best;
    for (Index draw = 0; draw < (j == 0 ? 1 : draws); ++draw) {
      check_interrupt();
      const Vector centre = folded.col(draw_in_proportion(losses, random));
      const Vector left =
          squared_orbit_distances(group, folded, centre).cwiseMin(losses);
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

Clusters clusters_about(const Group& group, const Matrix& folded,
                        const Matrix& centres, bool trim) {
  Matrix means = centres;
  const Clusters first = nearest_clusters(group, folded, centres, trim);
  for (Index j = 0; j < means.cols(); ++j)
    means.col(j) = first[j].rowwise().mean();
  return nearest_clusters(group, folded, means, trim);
}

Matrix nearest(const Group& group, const Matrix& folded, const Vector& centre,
               Index count) {
  const Matrix points = aligned_to(group, folded, centre);
  return columns_at(points,
                    increasing_order(squared_distances(points, centre), count));
}

Clusters halves(const Matrix& points, const Vector& key) {
  const std::vector<Index> order = increasing_order(key);
  return {columns_at(points, {order.begin(), order.end() - key.size() / 2}),
          columns_at(points, {order.begin() + key.size() / 2, order.end()})};
}

// The axis comes from the smaller of the two products of the points.
Clusters principal_halves(const Matrix& points) {
  const Matrix centred = points.colwise() - Vector(points.rowwise().mean());
  if (points.rows() > points.cols())
    return halves(
        points, symmetric_eigen(cross(centred, centred)).vectors.rightCols(1));
  return halves(
      points,
      cross(centred, symmetric_eigen(outer(centred)).vectors.rightCols(1)));
}

Clusters clusters_of(const Family& family, const Mixture& mixture,
                     const Rows& rows) {
  const Sketch& sketch = family.sketch;
  const Matrix points = sketch.points(rows);
  const Matrix joint = log_joint(family, mixture, rows, 1);
  const Vector best = joint.rowwise().maxCoeff();
  const Space& space = family.row_space;
  Clusters clusters;
  for (Index j = 0; j < mixture.size(); ++j) {
    Matrix own =
        columns_at(points, where(joint.col(j).array() == best.array()));
    if (own.cols() == 0) continue;
    own = aligned_to(sketch.group(), own,
                     sketch.centre(mixture.locations.col(j)));
    auto values = own.topRows(space.centre.size());
    values = apply_map(space.unscale, values).colwise() + space.centre;
    clusters.push_back(std::move(own));
  }
  return clusters;
}

std::vector<Clusters> borrowed(const Family& family, Clusters lent,
                               Index count) {
  const Space& space = family.row_space;
  for (Matrix& cluster : lent) {
    auto values = cluster.topRows(space.centre.size());
    values = apply_map(space.scale, values.colwise() - space.centre);
  }
  const Index ways =
      count_of(lent) == count ? 1 : std::min(count_of(lent), kWaysToResize);
  std::vector<Clusters> all(ways, lent);
  for (Index way = 0; way < ways; ++way) {
    for (Index place = way; count_of(all[way]) != count; place = 0)
      resize(all[way], count_of(lent) < count, place);
  }
  return all;
}

// Every cluster gets one more point, spread evenly about its centre, which
// keeps small ones regular.
Mixture mixture_of(const Model& model, Clusters clusters, bool background) {
  const Index size = count_of(clusters);
  double scatter = 0;
  double count = 0;
  for (const Matrix& cluster : clusters) {
    scatter +=
        (cluster.colwise() - Vector(cluster.rowwise().mean())).squaredNorm();
    count += real(cluster.cols());
  }
  const double radius = std::sqrt(scatter / count + 1e-12);
  Vector counts = Vector::Constant(size + (background ? 1 : 0), count / 20);
  for (Index j = 0; j < size; ++j) counts[j] = real(clusters[j].cols());
  const Family& family = model.family;
  for (Index j = 1; j < size && shares_posed_loadings(model); ++j)
    turn_towards(family.sketch.group(), clusters[0], clusters[j]);
  if (family.wide() ||
      (family.direct != nullptr && family.law->traits.factors > 0))
    return low_rank_mixture(model, clusters, counts, radius);
  Expectation expected{0, {counts}, {}};
  for (const Matrix& cluster : clusters)
    expected.tallies.push_back(padded_tally(family, cluster, radius));
  return match_points(model, expected);
}

}  // namespace foldmix
