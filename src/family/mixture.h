// This file declares the parameters of a mixture, in the core's coordinates.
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

  // Gives the number of components.
  Index size() const { return locations.cols(); }
  // Says whether the last weight is that of a class of outliers.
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
  // Gives the number of entries in one component's location and shape.
  Index parameters_each() const { return locations.rows() + shapes.rows(); }
  // Gives the place in the flat vector of parameter p of component j, where the
  // entries of the location are counted before those of the shape.
  Index parameter_at(Index j, Index p) const {
    return p < locations.rows() ? location_at(j) + p
                                : shape_at(j) + p - locations.rows();
  }
  // These give the length of the flat vector, that vector, and the mixture with
  // the same dimensions whose flat vector is `values`.
  Index flat_size() const { return labels_at(labels.cols()); }
  Vector flat() const;
  Mixture with_flat(const Vector& values) const;

  // Gives the mixture without component j, whose weight goes to the others in
  // proportion. A Markov chain skips the steps that it would have spent in j.
  Mixture without(Index j) const;

  // Gives the mixture whose component j is this one's component order[j].
  Mixture reordered(const std::vector<Index>& order) const;
};

// Gives the mixture that has only this component.
inline Mixture alone(const Component& component) {
  return {Vector::Ones(1), component.location, component.shape};
}

}  // namespace foldmix
