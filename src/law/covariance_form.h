// This file declares the invariant, spherical, diagonal, full and known
// covariance forms. Each is written as root exp(S) root', where S lies in a
// linear span of symmetric matrices and the shape holds its coordinates there.
// Every shape then gives a valid covariance. `unroot` maps standard coordinates
// to unit coordinates, in which the covariance is exp(S). If the matrices of
// the span commute, the root is rotated to make them diagonal.
#pragma once

#include <functional>
#include <string>

#include "core/rows.h"
#include "invariant/reynolds.h"
#include "law/covariances.h"

namespace foldmix {

// Computed eigenvectors make a matrix diagonal only to within this relative
// error, which is the rounding error over the least gap between eigenvalues.
constexpr double kAxesError = 1e-10;

// A CovarianceForm is one such family, for a given group and Space.
class CovarianceForm final : public Covariances {
 public:
  // `name` is "invariant", "spherical", "diagonal" or "full", and describes the
  // covariance in the user's units. If `known` is not empty, it is the fixed
  // covariance in those units, and the shape has no entries. `rounding` is
  // empty, or holds the step to which each column was rounded.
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
  // Only the spherical form gives this score. The others may have some spreads
  // fixed, and then cannot be multiplied by a common factor.
  double scale_score(const Vector& /*shape*/,
                     const Vector& scores) const override {
    return spherical_ ? counts_.dot(scores) : 0;
  }
  double spread(const Vector& shape) const override;
  double least_ratio(const Vector& shape,
                     const Vector& reference) const override;
  // The reported matrix is the covariance. The coefficients are its entries(),
  // as standard deviations on the diagonal and correlations off it.
  Vector natural(const Vector& shape, const Matrix& frame) const override;
  Matrix user_matrix(const Vector& shape, const Matrix& frame) const override;
  Vector fit(const Matrix& scatter) const override;
  bool collapsed(const Vector& shape) const override;
  Vector resolved(const Vector& shape) const override;
  bool at_resolution(const Vector& shape) const override;

  // These give the maps from unit to standard coordinates, and back.
  const Matrix& root() const { return root_; }
  const Matrix& unroot() const { return unroot_; }
  // Says whether every covariance is diagonal in standard coordinates.
  bool upright() const { return upright_; }
  // Gives the inverse of the covariance, within the subspace of the rows.
  Matrix precision(const Vector& shape) const;
  // Gives the row and column of size() entries that determine a covariance.
  const std::vector<std::pair<Index, Index>>& entries() const {
    return entries_;
  }

  // The log determinant of the covariance is linear in the shape, and counts()
  // is its gradient. A length counts once for each of its latent dimensions.
  double log_determinant(const Vector& shape) const;
  const Vector& counts() const { return counts_; }

  // Says whether every covariance is diagonal in unit coordinates. If so,
  // unit_variances() gives that diagonal, whose logarithm is the matrix
  // log_variances() times the shape.
  bool diagonal() const { return diagonal_; }
  const Matrix& log_variances() const { return log_variances_; }
  Vector unit_variances(const Vector& shape) const;

  // Calls visit(e, D) for each entry e of the shape, where D is the derivative
  // in that entry of the precision in unit coordinates.
  void each_precision_change(
      const Vector& shape,
      const std::function<void(Index, const Matrix&)>& visit) const;

  // Gives the sufficient statistics of a `scatter` matrix for the shape. They
  // are its coordinates in the span, once it is in unit coordinates.
  Vector sufficient(const Matrix& scatter) const;
  // Gives the gradient in the shape of the Gaussian log-likelihood of `count`
  // rows, whose total scatter has these `sufficient` statistics.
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
  // `across_` projects onto the directions in which the rows do not vary.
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
  // This is a spherical form's user_matrix() at a shape of zero.
  Matrix round_;
  // This projects onto the directions that the group takes from the rows. The
  // reported matrix gives them the mean variance. It may be empty.
  Matrix lost_;
  // This scales the scatter of a length to that of one of its latent
  // coordinates. It is empty if no column is a length.
  Matrix thinning_;
  std::vector<Index> latent_dims_;
  Vector counts_;
  std::vector<std::pair<Index, Index>> entries_;
  double log_root_determinant_ = 0;
  double floor_ = 0;
  // This is the least exp(S) that rounding allows, or empty without rounding.
  Matrix resolution_;
  bool commutes_ = true, diagonal_ = false, upright_ = false,
       spherical_ = false;
};

}  // namespace foldmix
