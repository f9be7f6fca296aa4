// This file declares low-rank covariances, which are spherical noise plus the
// outer product of a few columns of loadings, as in probabilistic principal
// components (Tipping and Bishop, 1999). A shape holds the log variance of the
// noise and then the loadings, one factor after another. Standard coordinates
// must scale all columns alike, or the noise would not be spherical in them.
//
// In a wide Space this class also serves as the spherical form, with no
// factors. Only covariance(), derivatives() and fit() form square matrices of
// the columns.
#pragma once

#include "core/linalg.h"
#include "core/rows.h"
#include "law/covariances.h"
#include "law/law.h"

namespace foldmix {

// PrincipalAxes describes a covariance by its leading eigenvectors, which are
// the columns of `axes`. It has these `variances` along them, and the variance
// `noise` in every direction at right angles to them.
struct PrincipalAxes {
  Matrix axes;
  Vector variances;
  double noise;
};

// A LowRankForm is the family of such covariances with a given number of
// factors.
class LowRankForm final : public Covariances {
 public:
  // The loadings are confined to the span of the orthonormal columns of
  // `basis`, and a shape holds their coordinates in it. An empty basis stands
  // for the identity. `rounding` is as for a CovarianceForm.
  LowRankForm(const Space& space, Index factors, Matrix basis,
              const Vector& rounding);

  Index size() const override { return 1 + room_ * factors_; }
  Index factors() const override { return factors_; }
  Matrix directions(const Vector& shape) const override;
  bool commutes() const override { return false; }
  const Matrix& unscale() const override { return unscale_; }
  Index rank() const override { return rank_; }
  const std::vector<Index>& latent_dims() const override {
    return latent_dims_;
  }
  Matrix covariance(const Vector& shape) const override;
  Matrix covariance_times(const Vector& shape,
                          const Matrix& columns) const override;
  std::vector<Matrix> derivatives(const Vector& shape) const override;
  CovarianceParts parts(const Vector& shape) const override;
  Vector refit(const Vector& shape, double count, const Vector& scores,
               const Explained& explained, double weight) const override;
  double scale_score(const Vector& shape, const Vector& scores) const override {
    return scores[0] + shape.tail(size() - 1).dot(scores.tail(size() - 1)) / 2;
  }
  Matrix loadings_along(const Matrix& directions) const override;
  Vector without_loadings_along(const Vector& shape,
                                const Matrix& directions) const override;
  double spread(const Vector& shape) const override;
  double least_ratio(const Vector& shape,
                     const Vector& reference) const override;
  // The reported matrix holds the loadings, rotated to their principal axes.
  // The first coefficient is the standard deviation of the noise, and the
  // others are zero.
  Vector natural(const Vector& shape, const Matrix& frame) const override;
  Matrix user_matrix(const Vector& shape, const Matrix& frame) const override;
  Vector fit(const Matrix& scatter) const override;
  Vector fit_deviations(const Matrix& deviations, double ridge) const override;
  bool collapsed(const Vector& shape) const override;
  Vector resolved(const Vector& shape) const override;
  bool at_resolution(const Vector& shape) const override;

  // Gives the loadings in standard coordinates, with a column for each factor.
  Matrix loadings(const Vector& shape) const;
  // Gives the eigenvectors and eigenvalues of the covariance at a shape.
  PrincipalAxes principal(const Vector& shape) const;
  // Gives the coordinates in the basis of a matrix that is laid out like the
  // loadings, in the order of a shape's entries. It also converts gradients.
  Vector entries(const Matrix& loadings) const;

  // Makes a partial M-step. The result is at least as likely as any shape whose
  // loadings lie in the span of the orthonormal `axes`. Of the mean scatter
  // matrix S it needs only the `trace`, and the `image` S times `axes`.
  Vector improved(const Matrix& axes, const Matrix& image, double trace) const;

 private:
  Matrix in_basis(const Matrix& columns) const;
  Matrix from_basis(const Matrix& coordinates) const;
  Vector shape_of(const Spectrum& spectrum, double trace) const;

  // `room_` is the number of coordinates that each factor has in a shape.
  Index factors_, rank_, room_;
  bool wide_;
  Matrix basis_, unscale_;
  // This projects onto the directions in which the rows do not vary. It is zero
  // in a wide Space.
  Matrix across_;
  std::vector<Index> latent_dims_;
  double unit_;  // the length of a standard coordinate in the user's units
  double resolution_ = 0;  // the least variance that the rounding can show
};

// Gives the Gaussian law with such a covariance, for plain rows. Its work for
// each row is in proportion to the columns times the factors.
std::unique_ptr<const QuadraticLaw> low_rank_gaussian(
    std::shared_ptr<const LowRankForm> form);

}  // namespace foldmix
