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

// Computed axes make a matrix diagonal only to within this relative error,
// which is the rounding over the least gap between its eigenvalues.
constexpr double kAxesError = 1e-10;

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

  // Whether every covariance is diagonal in unit coordinates. The logs of the
  // variances there are then log_variances() times the shape.
  bool diagonal() const { return diagonal_; }
  const Matrix& log_variances() const { return log_variances_; }
  Vector unit_variances(const Vector& shape) const;

  // Calls visit(e, the precision's derivative in entry e), in unit coordinates.
  void each_precision_change(
      const Vector& shape,
      const std::function<void(Index, const Matrix&)>& visit) const;

  // A scatter's coordinates along the span, in unit coordinates. They are all
  // of it that the likelihood reads.
  Vector sufficient(const Matrix& scatter) const;
  // The gradient in the shape, for `count` rows with this `sufficient` scatter.
  Vector score(const Vector& shape, const Vector& sufficient,
               double count) const;

 private:
  void choose_span(const Group& group, const std::string& name);
  Matrix diagonalise();
  void tabulate_diagonals(MatrixSpan precisions);
  void count_dimensions();
  CovarianceParts known_parts() const;
  void set_known(const Matrix& known);
  Matrix unit_covariance(const Vector& shape) const;
  Matrix user_matrix_of(const Matrix& unit) const;
  Matrix widened(Matrix unit) const;
  Vector column_variances(const Matrix& unit) const;
  bool needs_widening(const Vector& variances) const;
  Vector shape_of(const Matrix& unit) const;

  MatrixSpan span_;
  Index rank_;
  // `across_` projects across the subspace that the rows lie in.
  Matrix across_, unit_across_, unscale_, root_, unroot_, from_user_;
  Matrix user_root_;  // the root in the user's units
  Matrix root_gram_;
  // For a diagonal form, these map its unit variances to the variances of the
  // user's columns and to the covariances at entries().
  Matrix to_columns_, to_entries_;
  Matrix log_variances_;
  // A sparse span that holds every precision, with a column for each of
  // `span_`'s members in its terms. It spares a diagonal form any product of
  // square matrices, and is empty if the root is diagonal or none is known.
  MatrixSpan precisions_;
  Matrix to_precisions_;
  Matrix round_;     // a spherical form's user_matrix() at a shape of zero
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
