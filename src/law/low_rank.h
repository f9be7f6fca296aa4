// Low-rank covariances: spherical noise plus the outer product of a few columns
// of loadings, as in probabilistic principal components (Tipping and Bishop,
// 1999). A shape is the log variance of the noise and then the loadings, one
// factor after another. Standard coordinates must have one scale for all
// columns, or the noise would not be spherical in them.
//
// In a wide Space this is the spherical form too, with no factors. Only
// covariance(), derivatives() and fit() cost the square of the columns.
#pragma once

#include "core/linalg.h"
#include "core/rows.h"
#include "law/covariances.h"
#include "law/law.h"

namespace foldmix {

// A covariance by its leading eigenvectors, the orthonormal `axes`. It has
// these `variances` along them, and that of the `noise` in every other
// direction.
struct PrincipalAxes {
  Matrix axes;
  Vector variances;
  double noise;
};

class LowRankForm final : public Covariances {
 public:
  // Loadings are coordinates in an orthonormal `basis`, which is empty if it is
  // that of the columns. `rounding` is as for a CovarianceForm.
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
  // The matrix holds the loadings, turned to their principal axes. The first
  // coefficient is the noise's standard deviation, and the others are zero.
  Vector natural(const Vector& shape, const Matrix& frame) const override;
  Matrix user_matrix(const Vector& shape, const Matrix& frame) const override;
  Vector fit(const Matrix& scatter) const override;
  Vector fit_deviations(const Matrix& deviations, double ridge) const override;
  bool collapsed(const Vector& shape) const override;
  Vector resolved(const Vector& shape) const override;
  bool at_resolution(const Vector& shape) const override;

  Matrix loadings(const Vector& shape) const;
  PrincipalAxes principal(const Vector& shape) const;
  // The part of a gradient in the loadings that belongs to a shape's entries.
  Vector entries(const Matrix& loadings) const;

  // A likelier shape than any whose loadings lie along some orthonormal `axes`.
  // It reads only the `trace` of the mean scatter, and its `image` of the axes.
  Vector improved(const Matrix& axes, const Matrix& image, double trace) const;

 private:
  Matrix in_basis(const Matrix& columns) const;
  Matrix from_basis(const Matrix& coordinates) const;
  Vector shape_of(const Spectrum& spectrum, double trace) const;

  Index factors_, rank_, room_;
  bool wide_;
  Matrix basis_, unscale_;
  Matrix across_;  // projects across the rows' subspace, unless that is wide
  std::vector<Index> latent_dims_;
  double unit_;  // the length of a standard coordinate in the user's units
  double resolution_ = 0;  // the least variance that the rounding can show
};

// The Gaussian law with such a covariance, for plain rows. Nothing in it costs
// more than the columns times the factors for a row.
std::unique_ptr<const QuadraticLaw> low_rank_gaussian(
    std::shared_ptr<const LowRankForm> form);

}  // namespace foldmix
