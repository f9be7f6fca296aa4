// This file declares a family of covariance matrices, indexed by an
// unconstrained shape. That is all that the Gaussian and Student laws need to
// know of a covariance form. Matrices are in standard coordinates unless they
// are said to be in the user's units.
#pragma once

#include <vector>

#include "core/linalg.h"
#include "core/random.h"

namespace foldmix {

// CovarianceParts splits a covariance, in the user's units, into a part that
// commutes with the group plus L L', where L is `loadings` and has a column for
// each factor. The commuting part is `noise` times the identity, unless it is
// given as a `dense` matrix.
//
// The other fields give the derivatives in the entries of the shape, in their
// order. The first entry is the noise's, if its derivative `noise_slope` is not
// zero. Then comes one entry for each of the dense part's derivatives,
// `changes`. Last, each factor has one entry for each column of `loading_map`,
// which takes those entries to the factor's loadings.
struct CovarianceParts {
  double noise = 0, noise_slope = 0;
  Matrix dense = {};
  std::vector<Matrix> changes = {};
  Matrix loadings = {}, loading_map = {};
  bool wide = false;  // whether the rows lie in a wide Space

  // Says whether the loadings are estimated, and not known.
  bool has_free_loadings() const { return loading_map.size() > 0; }
};

// When an M-step moves the means, the total scatter about them falls by the
// symmetric part of `steps` times the transpose of `pulls`. Both have a row for
// each column of the data, and a column for each term of each component. They
// are kept apart so that a low-rank form need not multiply them out.
struct Explained {
  Matrix steps, pulls;

  // Gives that fall as a square matrix.
  Matrix whole() const {
    const Matrix half = product(steps, pulls.transpose()) / 2;
    return half + half.transpose();
  }
};

// A Covariances maps each shape to a covariance matrix, and fits shapes to
// rows.
class Covariances {
 public:
  virtual ~Covariances() = default;

  // Gives the number of entries in a shape.
  virtual Index size() const = 0;
  // Gives the number of factors of a low-rank form, and zero for any other.
  virtual Index factors() const { return 0; }
  // Gives the directions in which a shape can move, as in Law::directions().
  virtual Matrix directions(const Vector& /*shape*/) const {
    return Matrix::Identity(size(), size());
  }
  // Says whether every covariance of the family commutes with the group.
  virtual bool commutes() const = 0;

  // Gives the map from standard coordinates to the user's units.
  virtual const Matrix& unscale() const = 0;
  // Gives the dimension of the subspace that the rows lie in.
  virtual Index rank() const = 0;
  // Gives, for each column, the dimension of the unseen vector whose length it
  // is, or zero if it is not a length.
  virtual const std::vector<Index>& latent_dims() const = 0;

  // These give the covariance at a shape, and its product with some `columns`.
  virtual Matrix covariance(const Vector& shape) const = 0;
  virtual Matrix covariance_times(const Vector& shape,
                                  const Matrix& columns) const {
    return product(covariance(shape), columns);
  }
  // Gives the derivative of the covariance in each entry of the shape.
  virtual std::vector<Matrix> derivatives(const Vector& shape) const = 0;
  // Gives the covariance as the densities that average over poses need it.
  virtual CovarianceParts parts(const Vector& shape) const = 0;
  // Gives the shape after an M-step. `scores` is the gradient, in the present
  // `shape`, of the log-likelihood of `count` rows. By Fisher's identity it is
  // linear in the expected scatter of the complete rows, which can therefore be
  // recovered from it. The new shape fits that scatter, less the part
  // `explained` by the new means, divided by the rows' total `weight`.
  virtual Vector refit(const Vector& shape, double count, const Vector& scores,
                       const Explained& explained, double weight) const = 0;
  // Gives the score for the log of a factor that multiplies the whole
  // covariance, from the `scores` in the shape. Law::weight() needs it. If a
  // form gives zero, Student's law takes the ordinary, slower M-step.
  virtual double scale_score(const Vector& /*shape*/,
                             const Vector& /*scores*/) const {
    return 0;
  }
  // Gives the linear map from a shape to its loadings along some `directions`,
  // which are orthonormal columns. The map has an orthonormal row for each
  // factor and direction, and is empty if no loadings could lie there.
  virtual Matrix loadings_along(const Matrix& /*directions*/) const {
    return {};
  }
  // Gives the shape with those parts of its loadings removed. Entries beyond
  // size() stay as they are.
  virtual Vector without_loadings_along(const Vector& shape,
                                        const Matrix& /*directions*/) const {
    return shape;
  }
  // Gives the covariance at a shape in general position. Its only zeros are
  // those that every covariance of the family has.
  Matrix generic_covariance() const {
    return covariance(generic_direction(size()));
  }
  // Gives the square root of the mean variance of a standard coordinate.
  virtual double spread(const Vector& shape) const = 0;
  // Gives the least ratio, over all directions, of the variance under a `shape`
  // to that under a `reference` shape.
  virtual double least_ratio(const Vector& shape,
                             const Vector& reference) const = 0;

  // These give a shape as it is reported, after the group element `frame` has
  // moved the component: as coefficients, and as a matrix in the user's units.
  virtual Vector natural(const Vector& shape, const Matrix& frame) const = 0;
  virtual Matrix user_matrix(const Vector& shape,
                             const Matrix& frame) const = 0;

  // Gives the maximum-likelihood shape for rows with this mean `scatter` matrix
  // about their mean. Variances are not allowed below a floor.
  virtual Vector fit(const Matrix& scatter) const = 0;
  // Gives roughly the shape that fit() would for the scatter D D' + ridge I,
  // without forming it. D is `deviations`, with a column for each observation.
  // Only low-rank forms offer this.
  virtual Vector fit_deviations(const Matrix& /*deviations*/,
                                double /*ridge*/) const {
    return {};
  }
  // Says whether some variance has all but reached that floor.
  virtual bool collapsed(const Vector& shape) const = 0;

  // Rounded rows cannot show a spread much below their step. These give the
  // shape widened to that limit, and say whether a shape has reached it.
  virtual Vector resolved(const Vector& shape) const = 0;
  virtual bool at_resolution(const Vector& shape) const = 0;
};

}  // namespace foldmix
