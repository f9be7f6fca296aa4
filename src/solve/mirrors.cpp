#include "solve/mirrors.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/order.h"
#include "core/random.h"

namespace foldmix {
namespace {

// An element that fixes the mirror nearest to `location`, among those that do
// not hold `stratum`.
std::optional<Matrix> nearest_element(const Group& group,
                                      const Vector& location,
                                      const Matrix& stratum, Index column,
                                      double reach) {
  std::optional<Matrix> best;
  double least = 2 * reach;
  const Vector probe = stratum * generic_direction(stratum.cols());
  for (const auto& [offset, factor] : group.factors()) {
    const Index dim = factor->dim();
    if (column >= offset + dim || (column >= 0 && column < offset)) continue;
    const Group::Mirror own = factor->nearest_mirror(
        location.segment(offset, dim), probe.segment(offset, dim));
    if (!(own.distance < least)) continue;
    least = own.distance;
    best = Matrix::Identity(group.dim(), group.dim());
    best->block(offset, offset, dim, dim) = own.element;
  }
  return best;
}

}  // namespace

std::optional<Matrix> nearest_mirror(const Model& model, Index j,
                                     const Vector& location,
                                     const Matrix& stratum, Index column,
                                     double reach) {
  const Family& family = model.family;
  // Many landmarks would have to lie along a line to be near one.
  if (family.wide()) return std::nullopt;
  const std::optional<Matrix> element = nearest_element(
      family.group(), location, model.known.free_locations(family, j, stratum),
      column, reach);
  if (!element) return std::nullopt;
  const Matrix all = Matrix::Identity(family.dim(), family.dim());
  const Matrix mirror = within_null_space(*element - all, stratum);
  const Vector on = model.known.nearest_location(
      family, j, location - mirror_gap(location, mirror), mirror);
  const Vector valid = model.known.nearest_location(family, j, on, all);
  if (mirror_gap(valid, mirror).norm() > 1e-8) return std::nullopt;
  return mirror;
}

Model pinned(const Model& model, const Mixture& mixture,
             const std::vector<Index>& pins) {
  const std::vector<Index> order = increasing_order(
      (model.known.labelled ? 0 : -1) * mixture.weights.head(mixture.size()));
  Model result = model;
  for (Index rank = 0; rank < std::min(count_of(pins), mixture.size());
       ++rank) {
    const Index j = order[rank];
    for (Index depth = 0; depth < pins[rank]; ++depth) {
      const auto mirror =
          nearest_mirror(model, j, mixture.locations.col(j), result.stratum(j));
      if (!mirror)
        throw foldmix_error("`pin`: component " + std::to_string(rank + 1) +
                            " has no further mirror to lie on.");
      result.strata = result.confined(j, *mirror).strata;
    }
  }
  return result;
}

// The step is across all the mirrors that are near.
Mixture off_mirrors(const Model& model, Mixture mixture, double distance,
                    std::uint64_t direction) {
  const Family& family = model.family;
  for (Index j = 0; j < mixture.size(); ++j) {
    const Matrix stratum = model.stratum(j);
    const Vector location = mixture.locations.col(j);
    const double length = distance * family.spread(mixture.shapes.col(j));
    Matrix corner = stratum;
    while (const auto mirror =
               nearest_mirror(model, j, location, corner, -1, length)) {
      if (mirror_gap(location, *mirror).norm() > length / 2) break;
      corner = *mirror;
    }
    if (corner.cols() == stratum.cols()) continue;
    const Matrix free = model.free(j);
    Vector across =
        mirror_gap(free * generic_direction(free.cols(), direction), corner);
    across *= length * std::sqrt(real(stratum.cols() - corner.cols())) /
              across.norm();
    mixture.locations.col(j) += across;
  }
  return project(model, mixture);
}

}  // namespace foldmix
