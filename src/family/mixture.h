// The parameters of a mixture, in the core's unconstrained coordinates.
#pragma once

#include "law/law.h"

namespace foldmix {

// The classes that a row can belong to are the components and then, in a robust
// fit, the outliers. `weights` has an entry for each class. `locations` and
// `shapes` have a column for each component.
//
// `labels` is the block that belongs to the model's Labels, with a column for
// each class. A class beyond its last column has zeros that are not estimated.
//
// Solvers see all four as one flat vector, in this order and column by column.
struct Mixture {
  Vector weights;
  Matrix locations;
  Matrix shapes;
  Matrix labels = {};

  // The number of components.
  Index size() const { return locations.cols(); }
  bool has_background() const { return weights.size() > size(); }
  Component component(Index j) const {
    return {locations.col(j), shapes.col(j)};
  }

  // These give the place in the flat vector at which column j of a part begins.
  Index location_at(Index j) const {
    return weights.size() + j * locations.rows();
  }
  Index shape_at(Index j) const {
    return location_at(size()) + j * shapes.rows();
  }
  Index labels_at(Index j) const {
    return shape_at(size()) + j * labels.rows();
  }
  // The place of parameter p of component j, counting its location's first.
  Index parameter_at(Index j, Index p) const {
    return p < locations.rows() ? location_at(j) + p
                                : shape_at(j) + p - locations.rows();
  }
  Index flat_size() const { return labels_at(labels.cols()); }
  Vector flat() const;
  Mixture with_flat(const Vector& values) const;

  // Removes component j, and gives its weight to the others in proportion.
  Mixture without(Index j) const;
};

// The mixture that has only this component.
inline Mixture alone(const Component& component) {
  return {Vector::Ones(1), component.location, component.shape};
}

}  // namespace foldmix
