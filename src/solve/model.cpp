#include "solve/model.h"

#include "core/assignment.h"
#include "core/linalg.h"
#include "core/random.h"
#include "solve/slices.h"

namespace foldmix {
namespace {

// Each takes weight from the `largest` that is free, or for a background from
// all in proportion if some shares are known. So are those that a chain sets.
Index add_weight_directions(const Known& known, const Mixture& mixture,
                            bool free_zeros, Matrix& columns) {
  const bool chained = mixture.transitions.size() > 1;
  const auto is_set = [&](Index j) {
    return known.has_share(j) || (chained && j < mixture.size());
  };
  Vector free = mixture.weights;
  for (Index j = 0; j < free.size(); ++j) {
    if (is_set(j) || ((known.labelled || chained) && j == mixture.size()))
      free[j] = -1;
  }
  Index largest = 0;
  free.maxCoeff(&largest);
  Index next = 0;
  for (Index j = 0; j < free.size(); ++j) {
    if (is_set(j) || j == largest || (mixture.weights[j] <= 0 && !free_zeros))
      continue;
    const Vector own = mixture.weights.head(mixture.size());
    columns(largest, next) = -1;
    if (free[j] < 0) columns.col(next).head(own.size()) = -own / own.sum();
    columns(j, next++) = 1;
  }
  return next;
}

// The `directions` that are at right angles to a location's orbit, in the
// user's units. Along the orbit nothing would change.
Matrix slice_of(const Family& family, const Vector& location,
                const Matrix& directions) {
  const Matrix tangents = orbit_tangents(family.group(), location);
  if (tangents.size() == 0) return directions;
  const Matrix& unscale = family.space().unscale;
  const Matrix normals = cross(unscale, product(unscale, tangents));
  const double size = normals.norm() * (1 + 1e-6 / (tangents.norm() + 1e-300));
  return orthogonal_to(normals.transpose() / (size + 1e-300), directions);
}

// The image of a location that is nearest to having a label's known means. If
// only some are known, it is sought from several images.
Vector nearest_image(const Model& model, Index label, const Vector& location) {
  const Family& family = model.family;
  if (model.known.means.size() == 0) return location;
  const Matrix all = family.identity();
  const Index free = model.known.free_locations(family, label, all).cols();
  if (free == family.dim() ||
      (family.group().finite() && family.group().log_order() == 0))
    return location;
  const auto goal = [&](const Vector& from) {
    return model.known.nearest_location(family, label, from, all);
  };
  Vector best = location;
  double least = (goal(best) - best).norm();
  for (int tried = 0; tried < (free > 0 ? 24 : 1) && least > 1e-9; ++tried) {
    Vector image = location;
    if (tried > 0)
      family.group().align(image, generic_direction(family.dim(), tried));
    family.group().align(image, goal(image));
    const double miss = (goal(image) - image).norm();
    if (miss < least) best = image;
    least = std::min(least, miss);
  }
  return best;
}

}  // namespace

Matrix Model::stratum(Index j) const {
  if (j < count_of(strata)) return strata[j];
  return family.identity();
}

std::vector<Matrix> Model::all_strata(Index components) const {
  std::vector<Matrix> all = strata;
  while (count_of(all) < components) all.push_back(stratum(count_of(all)));
  return all;
}

Model Model::confined(Index j, const Matrix& subspace) const {
  Model result{family, equal_shapes, all_strata(j + 1), known};
  result.strata[j] = subspace;
  return result;
}

Model Model::without(Index j) const {
  Model result = *this;
  if (j < count_of(strata)) result.strata.erase(result.strata.begin() + j);
  return result;
}

Vector recorded_shares(const Family& family, const Mixture& mixture) {
  if (!family.has_masses()) return mixture.weights;
  Mixture seen = mixture;
  for (Index j = 0; j < mixture.size(); ++j)
    seen.weights[j] *= family.typical_mass(mixture.component(j)) + 1e-300;
  return family.labels->average_shares(seen);
}

Matrix chart(const Model& model, const Mixture& mixture, bool free_zeros) {
  const Family& family = model.family;
  // A wide chart has no means or loadings.
  const Index held =
      family.wide() ? mixture.size() *
                          (family.dim() + family.law->traits.scatter_size - 1)
                    : 0;
  Matrix columns =
      Matrix::Zero(mixture.flat_size(), mixture.flat_size() - held);
  const Link& link = family.predictor.link();
  Index next = add_weight_directions(model.known, mixture, free_zeros, columns);
  const auto add = [&](Index row, const Matrix& directions) {
    columns.block(row, next, directions.rows(), directions.cols()) = directions;
    return directions.cols();
  };
  for (Index j = 0; j < mixture.size() && held == 0; ++j) {
    const Vector location = mixture.locations.col(j);
    Matrix free = slice_of(family, location, model.free(j));
    if (const Matrix outside = slopes_outside_slice(family, location);
        outside.size() > 0)
      free = orthogonal_to(outside, free);
    next += add(mixture.location_at(j),
                family.spread(mixture.shapes.col(j)) *
                    link.tangent(
                        location,
                        free_zeros ? free : link.along_bounds(location, free)));
  }
  const Index own = family.law->traits.own_size;
  const Index shared = family.law->traits.size - own;
  for (Index j = 0; j < mixture.size(); ++j) {
    const Index one = model.equal_shapes ? 0 : j;
    Matrix free = model.known.free_shapes(family, one, mixture.shapes.col(one));
    if (const Matrix outside = outside_slice(model, mixture, j);
        outside.size() > 0)
      free =
          orthogonal_to(outside / family.spread(mixture.shapes.col(one)), free);
    const Index added =
        add(mixture.shape_at(j), free.topLeftCorner(shared, free.cols() - own));
    if (!model.equal_shapes || j + 1 == mixture.size()) next += added;
  }
  for (Index j = 0; j < mixture.size(); ++j)
    next += add(mixture.shape_at(j) + shared, Matrix::Identity(own, own));
  next += add(0, family.labels->directions(mixture));
  return columns.leftCols(next);
}

Vector room_to_fall(const Model& model, const Mixture& mixture,
                    const Matrix& chart) {
  Vector room = Vector::Constant(chart.cols(), kInfinity);
  const Vector flat = mixture.flat();
  const auto bound = [&](Index first, Index count) {
    for (Index c = 0; count > 0 && c < chart.cols(); ++c) {
      Index raised = 0;
      if (chart.col(c).segment(first, count).maxCoeff(&raised) > 0)
        room[c] = flat[first + raised] - kLeastProbability;
    }
  };
  // A transition's direction moves the weights too, but its own bound holds.
  if (model.known.labelled) bound(0, mixture.weights.size());
  bound(mixture.transitions_at(0), mixture.transitions.size());
  return room;
}

Matrix along_chart(const Matrix& columns, const Matrix& chart) {
  // The vector kernels are about this many times quicker for each entry.
  constexpr Index kDenseGain = 12;
  if (columns.rows() >= 2 * kBlockRows &&
      kDenseGain * (chart.array() != 0).count() > chart.size())
    return tall_product(columns, chart);
  Matrix result = Matrix::Zero(columns.rows(), chart.cols());
  for (Index j = 0; j < chart.cols(); ++j) {
    for (Index i = 0; i < chart.rows(); ++i) {
      if (chart(i, j) != 0) result.col(j) += chart(i, j) * columns.col(i);
    }
  }
  return result;
}

Matrix in_chart(const Matrix& symmetric, const Matrix& chart) {
  return along_chart(along_chart(symmetric, chart).transpose(), chart);
}

Mixture project(const Model& model, Mixture mixture) {
  const Family& family = model.family;
  const Known& known = model.known;
  mixture.weights = mixture.weights.cwiseMax(0);
  mixture.weights = known.nearest_weights(
      mixture.weights / mixture.weights.sum(), mixture.size());
  Matrix& shapes = mixture.shapes;
  for (Index j = 0; j < mixture.size(); ++j) {
    const Matrix stratum = model.stratum(j);
    Vector location = mixture.locations.col(j);
    if (j < count_of(model.strata))
      location = apply_map(stratum, apply_map(stratum.transpose(), location));
    mixture.locations.col(j) =
        known.nearest_location(family, j, location, stratum);
    shapes.col(j) = family.law->nearest(shapes.col(j));
  }
  auto shared =
      shapes.topRows(family.shape_size() - family.law->traits.own_size);
  if (model.equal_shapes) shared.colwise() = Vector(shared.rowwise().mean());
  for (Index j = 0; j < mixture.size(); ++j)
    shapes.col(j) = known.nearest_shape(family, j, shapes.col(j));
  move_into_slices(model, mixture);
  family.labels->constrain(mixture);
  return mixture;
}

Mixture arranged(const Model& model, const Mixture& mixture, Matrix costs) {
  const Family& family = model.family;
  const Known& known = model.known;
  if (!known.labelled && known.means.size() == 0)
    return project(model, mixture);
  const Index size = mixture.size();
  const Matrix all = family.identity();
  const auto image = [&](Index i, Index label) {
    return nearest_image(model, label, mixture.locations.col(i));
  };
  if (costs.size() == 0) costs.setZero(size, size);
  costs.diagonal().array() -= 1e-9;
  for (Index i = 0; known.labelled && i < size; ++i) {
    const Vector shape = mixture.shapes.col(i);
    for (Index j = 0; j < size; ++j) {
      const Vector near = image(i, j);
      const double share =
          known.has_share(j) ? known.shares[j] : mixture.weights[i];
      const double cost =
          (known.nearest_location(family, j, near, all) - near).squaredNorm() +
          (known.nearest_shape(family, j, shape) - shape).squaredNorm() +
          square(std::sqrt(share) - std::sqrt(mixture.weights[i]));
      costs(i, j) += std::fmin(cost, 1e6);
    }
  }
  const std::vector<Index> order = cheapest_assignment(costs).owners;
  Mixture result = mixture.reordered(order);
  for (Index j = 0; j < size; ++j) result.locations.col(j) = image(order[j], j);
  return project(model, result);
}

}  // namespace foldmix
