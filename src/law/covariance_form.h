// The covariances that a Gaussian family allows, as root exp(S) root' with S in
// a span of symmetric matrices. Every shape then gives a valid covariance.
// Where those matrices commute, the root is turned so that they are diagonal.
// `unroot` leads to the unit coordinates, in which the covariance is exp(S).
#pragma once

#include <functional>
#include <string>

#include "core/rows.h"
#include "invariant/reynolds.h"
#include "law/covariances.h"

namespace foldmix {

class CovarianceForm final : public Covariances {
 public:
  // `name` is "invariant", "spherical", "diagonal" or "full", in the user's
  // units. A non-empty `known` is a fixed covariance in those units instead.
  // `rounding` is empty, or the step to which each column was rounded.
  CovarianceForm(const Group& group, const Space& space,
                 const std::string& name, const Matrix& known,
                 const Vector& rounding);

  Index size() const override { return span_.size(); }
  bool commutes() const override { return commutes_; }
  const Matrix& unscale() const override { return unscale_; }
  Index rank() const override { return rank_; }
  const std::vector<Index>& latent_dims() const override {
    return latent_dims_;
  }
  Matrix covariance(const Vector& shape) const override;
  std::vector<Matrix> derivatives(const Vector& shape) const override;
  CovarianceParts parts(const Vector& shape) const override;
  Vector refit(const Vector& shape, double count, const Vector& scores,
               const Explained& explained, double weight) const override;
  // Other forms may have some spreads fixed, and then no common factor.
  double scale_score(const Vector& /*shape*/,
                     const Vector& scores) const override {
    return spherical_ ? counts_.dot(scores) : 0;
  }
  Matrix generic_covariance() const override;
  double spread(const Vector& shape) const override;
  double least_ratio(const Vector& shape,
                     const Vector& reference) const override;
  // The matrix is the covariance, and the coefficients are its entries() as
  // standard deviations and correlations.
  Vector natural(const Vector& shape, const Matrix& frame) const override;
  Matrix user_matrix(const Vector& shape, const Matrix& frame) const override;
  Vector fit(const Matrix& scatter) const override;
  bool collapsed(const Vector& shape) const override;
  Vector resolved(const Vector& shape) const override;
  bool at_resolution(const Vector& shape) const override;

  const MatrixSpan& span() const { return span_; }
  const Matrix& root() const { return root_; }
  const Matrix& unroot() const { return unroot_; }
  // Whether every covariance of the form is diagonal in standard coordinates.
  bool upright() const { return upright_; }
  Matrix precision(const Vector& shape) const;
  const std::vector<std::pair<Index, Index>>& entries() const {
    return entries_;
  }

  // The log determinant has the slope `counts` in the shape.
  double log_determinant(const Vector& shape) const;
  const Vector& counts() const { return counts_; }

  // In unit coordinates: visit(e, the precision's derivative in entry e), and
  // the gradient in the shape for `count` rows with this total `scatter`.
  void each_precision_change(
      const Vector& shape,
      const std::function<void(Index, const Matrix&)>& visit) const;
  Vector score(const Vector& shape, const Matrix& scatter, double count) const;
  // The part of a scatter that score() reads, if the form commutes.
  Matrix project(const Matrix& scatter) const { return span_.project(scatter); }

 private:
  void choose_span(const Group& group, const std::string& name);
  Matrix diagonalise();
  void count_dimensions();
  CovarianceParts known_parts() const;
  void set_known(const Matrix& known);
  Matrix unit_covariance(const Vector& shape) const;
  Matrix widened(Matrix unit) const;
  Vector column_variances(const Matrix& unit) const;
  Vector shape_of(const Matrix& unit) const;

  MatrixSpan span_;
  Index rank_;
  // `across_` projects across the subspace that the rows lie in.
  Matrix across_, unit_across_, unscale_, root_, unroot_, from_user_;
  Matrix user_root_;  // the root in the user's units
  Matrix root_gram_;
  Matrix lost_;      // to be shown with a round law's variance; empty for none
  Matrix thinning_;  // from a length's scatter to a coordinate's; likewise
  std::vector<Index> latent_dims_;
  Vector counts_;
  std::vector<std::pair<Index, Index>> entries_;
  double log_root_determinant_ = 0;
  double floor_ = 0;
  Matrix resolution_;  // exp(S) at the least steps; empty for none
  bool commutes_ = true, diagonal_ = false, upright_ = false,
       spherical_ = false;
};

}  // namespace foldmix
