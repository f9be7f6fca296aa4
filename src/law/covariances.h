// A family of covariance matrices, indexed by an unconstrained shape. This is
// all that Gaussian and Student laws need to know of one. Matrices are in
// standard coordinates unless they are said to be in the user's units.
#pragma once

#include <vector>

#include "core/types.h"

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

  bool has_free_loadings() const { return loading_map.size() > 0; }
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

  // The map to the user's units, and the projector across the subspace that the
  // rows lie in.
  virtual const Matrix& unscale() const = 0;
  virtual const Matrix& across() const = 0;
  // A column that is a length counts for all its latent dimensions.
  virtual const std::vector<Index>& latent_dims() const = 0;

  virtual Matrix covariance(const Vector& shape) const = 0;
  virtual Matrix precision(const Vector& shape) const = 0;
  // The derivative of the covariance in each entry of the shape.
  virtual std::vector<Matrix> derivatives(const Vector& shape) const = 0;
  virtual CovarianceParts parts(const Vector& shape) const = 0;
  // The total scatter that `count` complete rows would have, if they gave these
  // `scores`. By Fisher's identity the scores are linear in it.
  virtual Matrix scatter(const Vector& shape, double count,
                         const Vector& scores) const = 0;
  // Orthonormal rows that give a shape's loadings along some orthonormal
  // `directions`. There are none if it has no loadings that could lie there.
  virtual Matrix loadings_along(const Matrix& /*directions*/) const {
    return {};
  }
  // A matrix that is not zero wherever some covariance of the family is not.
  virtual Matrix generic_covariance() const = 0;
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
  virtual bool collapsed(const Vector& shape) const = 0;

  // The shape, widened where it is narrower than the rounding can show.
  virtual Vector resolved(const Vector& shape) const = 0;
  virtual bool at_resolution(const Vector& shape) const = 0;
};

}  // namespace foldmix
