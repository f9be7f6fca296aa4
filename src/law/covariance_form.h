// The covariances that a Gaussian family allows, as root exp(S) root' with S in
// a span of symmetric matrices. Every shape then gives a valid covariance.
// Where those matrices commute, the root is turned so that they are diagonal.
// `unroot` leads to the unit coordinates, in which the covariance is exp(S).
#pragma once

#include <functional>
#include <string>

#include "core/rows.h"
#include "invariant/reynolds.h"

namespace foldmix {

class CovarianceForm {
 public:
  // `name` is "invariant", "spherical", "diagonal" or "full", in the user's
  // units. A non-empty `known` is a fixed covariance in those units instead.
  // `rounding` is empty, or the step to which each column was rounded.
  CovarianceForm(const Group& group, const Space& space,
                 const std::string& name, const Matrix& known,
                 const Vector& rounding);

  Index size() const { return span_.size(); }
  const MatrixSpan& span() const { return span_; }
  const Matrix& root() const { return root_; }
  const Matrix& unroot() const { return unroot_; }
  const Matrix& unscale() const { return unscale_; }
  bool commutes() const { return commutes_; }
  // Whether every covariance of the form is diagonal in standard coordinates.
  bool upright() const { return upright_; }

  // A column that is a length counts for all its latent dimensions. The log
  // determinant has the slope `counts` in the shape.
  const std::vector<Index>& latent_dims() const { return latent_dims_; }
  const Vector& counts() const { return counts_; }

  // The dimension of the rows' subspace, and the projector across it.
  Index rank() const { return rank_; }
  const Matrix& across() const { return across_; }

  // As reported, for a component moved by the element `frame`: the covariance,
  // and its entries() as standard deviations and correlations.
  const std::vector<std::pair<Index, Index>>& entries() const {
    return entries_;
  }
  Matrix user_covariance(const Vector& shape, const Matrix& frame) const;
  Vector natural(const Vector& shape, const Matrix& frame) const;

  // All in standard coordinates.
  double spread(const Vector& shape) const;
  Matrix covariance(const Vector& shape) const;
  // Not zero wherever some covariance of the form is not.
  Matrix generic_covariance() const;
  Matrix precision(const Vector& shape) const;
  double log_determinant(const Vector& shape) const;
  std::vector<Matrix> derivatives(const Vector& shape) const;

  // In unit coordinates: visit(e, the precision's derivative in entry e), and
  // the gradient in the shape for `count` rows with this total `scatter`.
  void each_precision_change(
      const Vector& shape,
      const std::function<void(Index, const Matrix&)>& visit) const;
  Vector score(const Vector& shape, const Matrix& scatter, double count) const;
  // The part of a scatter that score() reads, if the form commutes.
  Matrix project(const Matrix& scatter) const { return span_.project(scatter); }

  // The most likely shape for a mean squared deviation. Variances stop at a
  // floor, where the shape counts as collapsed.
  Vector fit(const Matrix& scatter) const;
  bool collapsed(const Vector& shape) const;

  // The shape, widened where it is narrower than the rounding can show.
  Vector resolved(const Vector& shape) const;
  bool at_resolution(const Vector& shape) const;

 private:
  void choose_span(const Group& group, const std::string& name);
  Matrix diagonalise();
  void count_dimensions();
  void set_known(const Matrix& known);
  Matrix unit_covariance(const Vector& shape) const;
  Matrix widened(Matrix unit) const;
  Vector column_variances(const Matrix& unit) const;
  Vector shape_of(const Matrix& unit) const;

  MatrixSpan span_;
  Index rank_;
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
  bool commutes_ = true, diagonal_ = false, upright_ = false;
};

}  // namespace foldmix
