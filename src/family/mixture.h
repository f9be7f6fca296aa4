// The parameters of a mixture, in the core's unconstrained coordinates.
#pragma once

#include "law/law.h"

namespace foldmix {

// The classes that a row can belong to are the components and then, in a robust
// fit, the outliers. `weights` has an entry for each class. `locations` and
// `shapes` have a column for each component.
//
// Two blocks belong to the model's Labels. `labels` has a column for each
// class, and a class beyond its last column has zeros that are not estimated.
// Row i of `transitions` is the law of the component that follows component i.
// It is empty if rows are independent.
//
// Solvers see the weights, locations, shapes, transitions and labels as one
// flat vector, in that order and column by column.
struct Mixture {
  Vector weights;
  Matrix locations;
  Matrix shapes;
  Matrix labels = {};
  Matrix transitions = {};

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
  Index transitions_at(Index j) const {
    return shape_at(size()) + j * transitions.rows();
  }
  Index labels_at(Index j) const {
    return transitions_at(size()) + j * labels.rows();
  }
  Index parameters_each() const { return locations.rows() + shapes.rows(); }
  // The place of parameter p of component j, counting its location's first.
  Index parameter_at(Index j, Index p) const {
    return p < locations.rows() ? location_at(j) + p
                                : shape_at(j) + p - locations.rows();
  }
  Index flat_size() const { return labels_at(labels.cols()); }
  Vector flat() const;
  Mixture with_flat(const Vector& values) const;

  // Removes component j, and gives its weight to the others in proportion. A
  // chain that would have entered it goes on to where it would have left for.
  Mixture without(Index j) const;

  // Place j goes to the component that was at order[j].
  Mixture reordered(const std::vector<Index>& order) const;
};

// The mixture that has only this component.
inline Mixture alone(const Component& component) {
  return {Vector::Ones(1), component.location, component.shape};
}

}  // namespace foldmix
