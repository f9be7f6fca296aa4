// A mixture's parameters, and the constraints under which they are estimated.
#pragma once

#include <vector>

#include "solve/known.h"

namespace foldmix {

// One column a component. `weights` has one more entry, the last, when a
// background takes up outliers. Flattened, the order is weights, locations,
// shapes.
struct Mixture {
  Vector weights;
  Matrix locations;
  Matrix shapes;

  Index size() const { return locations.cols(); }
  bool has_background() const { return weights.size() > size(); }
  Component component(Index j) const {
    return {locations.col(j), shapes.col(j)};
  }

  Index flat_size() const { return shape_at(size()); }
  Index location_at(Index j) const {
    return weights.size() + j * locations.rows();
  }
  Index shape_at(Index j) const {
    return location_at(size()) + j * shapes.rows();
  }
  // Of parameter p of component j, counting its location's first.
  Index parameter_at(Index j, Index p) const {
    return p < locations.rows() ? location_at(j) + p
                                : shape_at(j) + p - locations.rows();
  }
  Vector flat() const;
  Mixture with_flat(const Vector& values) const;

  // Component j's weight goes to the others in proportion.
  Mixture without(Index j) const;
};

inline Mixture alone(const Component& component) {
  return {Vector::Ones(1), component.location, component.shape};
}

struct Model {
  const Family& family;
  bool equal_shapes = false;
  // Orthonormal bases of the subspaces that hold the locations. A missing entry
  // means the whole space.
  std::vector<Matrix> strata = {};
  Known known = {};

  Matrix stratum(Index j) const;
  // The directions in its stratum that leave a location's known means alone.
  Matrix free(Index j) const {
    return known.free_locations(family, j, stratum(j));
  }
  // For mixtures of another size, or of clusters that have no labels yet.
  Model unlabelled() const {
    return {family, equal_shapes, strata, known.labelled ? Known{} : known};
  }
  Model confined(Index j, const Matrix& subspace) const;
  Model without(Index j) const;
};

// The weights as they are among the rows: after any truncation, and averaged
// over any covariates.
Vector recorded_shares(const Family& family, const Mixture& mixture);

// The free directions at a mixture, as columns in flattened coordinates. Each
// is scaled so that a unit step is a large move, whatever the data's units.
// Weights at zero, and locations at a bound, stay there unless `free_zeros`.
Matrix chart(const Model& model, const Mixture& mixture,
             bool free_zeros = false);

// How far each leading coordinate of a chart can fall before a weight is zero.
// It is empty unless components are labelled: any other that a step takes past
// zero stays there, and is later dropped.
Vector weight_room(const Model& model, const Mixture& mixture,
                   const Matrix& chart);

// columns chart, and chart' symmetric chart. They are quick because a chart is
// mostly zeros.
Matrix along_chart(const Matrix& columns, const Matrix& chart);
Matrix in_chart(const Matrix& symmetric, const Matrix& chart);

// The nearest mixture that satisfies the model's constraints.
Mixture project(const Model& model, Mixture mixture);

// The same after giving each label the component, and the image of it, that is
// nearest to the label's known values.
Mixture arranged(const Model& model, const Mixture& mixture);

inline Mixture moved(const Model& model, const Mixture& mixture,
                     const Vector& step) {
  return project(model, mixture.with_flat(mixture.flat() + step));
}

}  // namespace foldmix
