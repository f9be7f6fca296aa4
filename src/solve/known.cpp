#include "solve/known.h"

#include "core/linalg.h"

namespace foldmix {
namespace {

// The constraints on one component, to first order and in rows of length one:
// rows step = misses.
struct Linearised {
  Matrix rows;
  Vector misses;

  Linearised(const Matrix& slopes, const Vector& gaps)
      : rows(slopes.rows(), slopes.cols()), misses(gaps.size()) {
    for (Index e = 0; e < gaps.size(); ++e) {
      const double length = slopes.row(e).norm();
      const bool known = !std::isnan(gaps[e]) && length > 0;
      rows.row(e) = slopes.row(e) * (known ? 1 / length : 0);
      misses[e] = known ? gaps[e] / length : 0;
    }
  }

  // The shortest step within `directions` that meets them, or comes nearest.
  Vector step(const Matrix& directions) const {
    const Matrix slopes = product(rows, directions);
    const Matrix inverse = matrix_function(
        outer(slopes), [](double v) { return v > 1e-11 ? 1 / v : 0; });
    return product(directions, cross(slopes, product(inverse, misses)));
  }
};

Vector column_for(const Matrix& values, Index j) {
  return values.col(values.cols() == 1 ? 0 : j);
}

Linearised on_means(const Family& family, const Vector& known,
                    const Vector& location) {
  const Matrix map =
      family.predictor.mean_map(Matrix::Identity(family.dim(), family.dim()));
  return {map, known - map * location};
}

// Logarithms of spreads are nearly linear in a shape. The inverse hyperbolic
// sine stands for the logarithm, as a concentration may be negative.
Linearised on_shapes(const Family& family, const Vector& known,
                     const Vector& shape) {
  const Matrix frame =
      Matrix::Identity(family.row_group->dim(), family.row_group->dim());
  const auto log_like = [&](const Vector& values) {
    return Vector(values.binaryExpr(known, [](double value, double wanted) {
      return std::asinh(1e12 * value / std::abs(wanted));
    }));
  };
  const auto logs = [&](const Component& at) {
    const Vector natural = family.law->natural(at.shape, frame);
    return Vector(known.array().isNaN().select(0, log_like(natural)));
  };
  return {differences(logs, {{}, shape}), log_like(known) - logs({{}, shape})};
}

}  // namespace

Matrix Known::free_locations(const Family& family, Index j,
                             const Matrix& directions) const {
  if (means.size() == 0) return directions;
  return within_null_space(
      on_means(family, column_for(means, j), Vector::Zero(family.dim())).rows,
      directions);
}

// By alternating projections, of which one is enough unless the link bends.
Vector Known::nearest_location(const Family& family, Index j, Vector location,
                               const Matrix& directions) const {
  const Link& link = family.predictor.link();
  for (int round = 0; means.size() > 0 && round < 100; ++round) {
    const Vector before = location;
    location = link.nearest(
        location +
        on_means(family, column_for(means, j), location).step(directions));
    if (!((location - before).norm() > 1e-13)) break;
  }
  return link.nearest(location);
}

Matrix Known::free_shapes(const Family& family, Index j,
                          const Vector& shape) const {
  Matrix all = family.law->directions(shape);
  if (shapes.size() == 0) return all;
  return within_null_space(on_shapes(family, column_for(shapes, j), shape).rows,
                           all);
}

Vector Known::nearest_shape(const Family& family, Index j, Vector shape) const {
  for (int round = 0; shapes.size() > 0 && round < 100; ++round) {
    const Vector step = on_shapes(family, column_for(shapes, j), shape)
                            .step(Matrix::Identity(shape.size(), shape.size()));
    shape += step;
    if (!(step.norm() > 1e-9)) break;
  }
  return shape;
}

// A labelled component is never dropped, so it keeps a trace of weight from
// which it can come back.
Vector Known::nearest_weights(Vector weights, Index size) const {
  if (!labelled) return weights;
  auto own = weights.head(size).array();
  const double mass = std::max(own.sum(), kLeastProbability);
  own = own.max(kLeastProbability);
  if (shares.size() == 0) {
    own *= mass / own.sum();
    return weights;
  }
  const auto free = shares.array().isNaN();
  const double left = 1 - free.select(0, shares.array()).sum();
  const double total = free.select(own, 0).sum();
  own = mass * free.select(own * left / total, shares.array());
  return weights;
}

}  // namespace foldmix
