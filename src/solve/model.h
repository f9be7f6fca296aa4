// This file states the constraints on a mixture's parameters, finds the
// directions that they leave free, and takes any mixture back within them.
#pragma once

#include <vector>

#include "solve/known.h"

namespace foldmix {

// A family, with the constraints under which its parameters are estimated.
struct Model {
  const Family& family;
  bool equal_shapes = false;
  // A stratum is the subspace in which some mirrors meet. Each entry is an
  // orthonormal basis of the one that holds a component's location, and a
  // missing entry means the whole space.
  std::vector<Matrix> strata = {};
  Known known = {};

  Matrix stratum(Index j) const;
  std::vector<Matrix> all_strata(Index components) const;
  // The directions in its stratum that leave a location's known means alone.
  Matrix free(Index j) const {
    return known.free_locations(family, j, stratum(j));
  }
  // The model without the known values of particular components, for mixtures
  // of another size or clusters that have no order yet.
  Model unlabelled() const {
    return {family, equal_shapes, strata, known.labelled ? Known{} : known};
  }
  // The model with component j held in a `subspace`, or removed.
  Model confined(Index j, const Matrix& subspace) const;
  Model without(Index j) const;
};

// The classes' shares of the rows that were recorded: after any truncation, and
// averaged over any covariates.
Vector recorded_shares(const Family& family, const Mixture& mixture);

// The free directions at a mixture, as columns in flattened coordinates. Each
// is scaled so that a unit step is a large move, whatever the data's units.
// Weights at zero, and locations at a bound, stay there unless `free_zeros`.
Matrix chart(const Model& model, const Mixture& mixture,
             bool free_zeros = false);

// How far each coordinate of a chart can fall before a transition, or the
// weight of a labelled component, is zero. Any other weight that a step takes
// past zero stays there, and is later dropped.
Vector room_to_fall(const Model& model, const Mixture& mixture,
                    const Matrix& chart);

// These are the products `columns` times `chart`, and the transposed `chart`
// times `symmetric` times `chart`. They are quick because a chart is mostly
// zeros.
Matrix along_chart(const Matrix& columns, const Matrix& chart);
Matrix in_chart(const Matrix& symmetric, const Matrix& chart);

// Gives the nearest mixture that satisfies the model's constraints.
Mixture project(const Model& model, Mixture mixture);

// Does the same after giving each label the component, and the image of it,
// that is nearest to the label's known values. Entry (i, j) of any `costs` is
// added for giving component i the label j.
Mixture arranged(const Model& model, const Mixture& mixture, Matrix costs = {});

// The mixture after a `step` in the flat vector, within the constraints.
inline Mixture moved(const Model& model, const Mixture& mixture,
                     const Vector& step) {
  return project(model, mixture.with_flat(mixture.flat() + step));
}

}  // namespace foldmix
