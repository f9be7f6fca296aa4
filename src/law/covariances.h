// A family of covariance matrices, indexed by an unconstrained shape. This is
// all that Gaussian and Student laws need to know of one. Matrices are in
// standard coordinates unless they are said to be in the user's units.
#pragma once

#include <vector>

#include "core/linalg.h"
#include "core/random.h"

namespace foldmix {

// A covariance in the user's units, as a part that commutes with the group plus
// the outer product of some `loadings`. That part is `noise` times the
// identity, unless it is given as a `dense` matrix.
//
// The entries of a shape are these, in order: the noise's, if it has a
// `noise_slope`; one for each of the dense part's `changes`; and for each
// factor, one for each column of `loading_map`, which takes them to its
// loadings.
struct CovarianceParts {
  double noise = 0, noise_slope = 0;
  Matrix dense = {};
  std::vector<Matrix> changes = {};
  Matrix loadings = {}, loading_map = {};
  bool wide = false;  // whether the rows lie in a wide Space

  bool has_free_loadings() const { return loading_map.size() > 0; }
};

// What new means take from a total scatter: the symmetric part of `steps` times
// the transpose of `pulls`. Both have a row for each column.
struct Explained {
  Matrix steps, pulls;

  Matrix whole() const {
    const Matrix half = product(steps, pulls.transpose()) / 2;
    return half + half.transpose();
  }
};

class Covariances {
 public:
  virtual ~Covariances() = default;

  // The number of entries in a shape.
  virtual Index size() const = 0;
  // The number of factors of a low-rank form, and zero for any other.
  virtual Index factors() const { return 0; }
  // The directions in which a shape can move, as in Law::directions().
  virtual Matrix directions(const Vector& /*shape*/) const {
    return Matrix::Identity(size(), size());
  }
  // Whether every covariance commutes with the group.
  virtual bool commutes() const = 0;

  // The map to the user's units, and the dimension of the subspace that the
  // rows lie in.
  virtual const Matrix& unscale() const = 0;
  virtual Index rank() const = 0;
  // A column that is a length counts for all its latent dimensions.
  virtual const std::vector<Index>& latent_dims() const = 0;

  virtual Matrix covariance(const Vector& shape) const = 0;
  virtual Matrix covariance_times(const Vector& shape,
                                  const Matrix& columns) const {
    return product(covariance(shape), columns);
  }
  // The derivative of the covariance in each entry of the shape.
  virtual std::vector<Matrix> derivatives(const Vector& shape) const = 0;
  virtual CovarianceParts parts(const Vector& shape) const = 0;
  // The M-step, from the `scores` that `count` rows give a shape. By Fisher's
  // identity those are linear in the scatter that complete rows would have, of
  // which a part is then `explained`. The rest is divided by their `weight`.
  virtual Vector refit(const Vector& shape, double count, const Vector& scores,
                       const Explained& explained, double weight) const = 0;
  // The slope in the log of a factor on the whole covariance, from a shape's
  // `scores`. A form that gives zero leaves Student's law the plain M-step.
  virtual double scale_score(const Vector& /*shape*/,
                             const Vector& /*scores*/) const {
    return 0;
  }
  // Orthonormal rows that give a shape's loadings along some orthonormal
  // `directions`. There are none if it has no loadings that could lie there.
  virtual Matrix loadings_along(const Matrix& /*directions*/) const {
    return {};
  }
  // The shape without those loadings. Any further entries stay as they are.
  virtual Vector without_loadings_along(const Vector& shape,
                                        const Matrix& /*directions*/) const {
    return shape;
  }
  // A matrix that is not zero wherever some covariance of the family is not.
  Matrix generic_covariance() const {
    return covariance(generic_direction(size()));
  }
  // The root mean variance of a coordinate.
  virtual double spread(const Vector& shape) const = 0;
  // The least ratio, over all directions, of a variance to a `reference`'s.
  virtual double least_ratio(const Vector& shape,
                             const Vector& reference) const = 0;

  // These give a shape as it is reported, for a component moved by the element
  // `frame`: as coefficients, and as a matrix in the user's units.
  virtual Vector natural(const Vector& shape, const Matrix& frame) const = 0;
  virtual Matrix user_matrix(const Vector& shape,
                             const Matrix& frame) const = 0;

  // The most likely shape for a mean squared deviation. Variances stop at a
  // floor, where the shape counts as collapsed.
  virtual Vector fit(const Matrix& scatter) const = 0;
  // Gives roughly the shape that fit() would for the scatter D D' + ridge I,
  // without forming it. D is `deviations`, with a column for each observation.
  // Only low-rank forms offer this.
  virtual Vector fit_deviations(const Matrix& /*deviations*/,
                                double /*ridge*/) const {
    return {};
  }
  virtual bool collapsed(const Vector& shape) const = 0;

  // The shape, widened where it is narrower than the rounding can show.
  virtual Vector resolved(const Vector& shape) const = 0;
  virtual bool at_resolution(const Vector& shape) const = 0;
};

}  // namespace foldmix
