// This file builds the span and the root of each covariance form, and fits
// shapes to scatter matrices. Most methods have a quicker branch for forms that
// are diagonal in unit coordinates.
#include "law/covariance_form.h"

#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/random.h"
#include "core/thresholds.h"
#include "group/poses.h"

namespace foldmix {
namespace {

double exponential(double value) { return std::exp(value); }

// This is the derivative of the matrix exponential at a symmetric matrix, as a
// self-adjoint linear map. In the eigenbasis it multiplies each entry by a
// divided difference of exp (the formula of Daleckii and Krein).
class ExpDerivative {
 public:
  explicit ExpDerivative(const Matrix& at) {
    const Spectrum spectrum = symmetric_eigen(at);
    vectors_ = spectrum.vectors;
    slopes_.resize(at.rows(), at.cols());
    for (Index j = 0; j < at.cols(); ++j) {
      for (Index i = j; i < at.rows(); ++i) {
        const double gap = spectrum.values[j] - spectrum.values[i];
        slopes_(i, j) = slopes_(j, i) = std::exp(spectrum.values[i]) *
                                        (gap == 0 ? 1 : std::expm1(gap) / gap);
      }
    }
  }

  Matrix operator()(const Matrix& direction) const {
    return congruence(
        vectors_,
        congruence(vectors_.transpose(), direction).cwiseProduct(slopes_));
  }

 private:
  Matrix vectors_, slopes_;
};

}  // namespace

CovarianceForm::CovarianceForm(const Group& group, const Space& space,
                               const std::string& name, const Matrix& known,
                               const Vector& rounding)
    : span_(group.dim()),
      rank_(space.rank()),
      across_(Matrix::Zero(group.dim(), group.dim())),
      unscale_(space.unscale),
      root_(space.scale),
      unroot_(space.unscale),
      precisions_(group.dim()),
      latent_dims_(foldmix::latent_dims(group)) {
  const Matrix identity = Matrix::Identity(group.dim(), group.dim());
  if (rank_ < group.dim())
    across_ = identity - product(space.scale, space.unscale);
  if (known.size() > 0) {
    set_known(known);
    commutes_ = commutes_with(group, known);
  } else {
    choose_span(group, name);
  }
  require(commutes_ || (group.finite() && !group.scales()) ||
              (known.size() > 0 && group.poses() != nullptr),
          "Under a continuous `group`, or with `scale`, the covariance must "
          "commute with it or have a low rank. Use cov = \"invariant\", "
          "\"spherical\" or \"low_rank\".");
  log_root_determinant_ = log_abs_determinant(root_ + across_);
  floor_ = kVarianceFloor * unroot_.rowwise().squaredNorm().minCoeff();
  // The root of these forms only projects, so their span holds the precisions.
  MatrixSpan precisions = known.size() == 0 && !spherical_ && name != "diagonal"
                              ? span_
                              : MatrixSpan(group.dim());
  entries_ = span_.determining_entries(diagonalise());
  upright_ = diagonal_ && is_diagonal(root_);
  user_root_ = product(unscale_, root_);
  root_gram_ = cross(root_, root_);
  if (known.size() > 0 || name == "spherical")
    lost_ = joint_projector(group, &Group::lost);
  if (spherical_) {
    round_ = user_matrix_of(identity);
    precisions = MatrixSpan::of_matrix(cross(unroot_, unroot_));
  }
  if (diagonal_) tabulate_diagonals(std::move(precisions));
  count_dimensions();
  if (size() > 0 && !rounding.isZero(0)) {
    from_user_ = product(unroot_, space.scale);
    resolution_ =
        span_.project(outer(kLeastSteps * from_user_ * rounding.asDiagonal()));
  }
}

// Rotates the root so that the span is diagonal, if its matrices commute, and
// confines the span to the subspace of the rows. It returns the rotation. A
// shape means the same covariance before and after.
Matrix CovarianceForm::diagonalise() {
  const Index dim = root_.rows();
  const auto generic = [&](std::uint64_t which) {
    return Matrix(span_.combine(generic_direction(size(), which)) +
                  7 * across_);
  };
  Matrix axes = Matrix::Identity(dim, dim);
  unit_across_ = across_;
  diagonal_ = size() == 0 || generic(0).isDiagonal(0);
  if (!diagonal_ && size() <= dim) {
    const Matrix own = symmetric_eigen(generic(0)).vectors;
    Matrix rest = congruence(own.transpose(), generic(1));
    rest.diagonal().setZero();
    diagonal_ = rest.isZero(kAxesError);
    if (diagonal_) axes = own;
  }
  if (size() == 0 || (rank_ == dim && axes.isIdentity(0))) return axes;
  if (!diagonal_) {
    span_ = span_.within(axes - across_);
    return axes;
  }
  const Vector across =
      congruence(axes.transpose(), across_).diagonal().array().round();
  const Matrix columns =
      (1 - across.array()).matrix().asDiagonal() * span_.diagonals(axes);
  span_ = MatrixSpan::of_diagonals(product(
      columns,
      nested_whitener(cross(columns, columns), 1e6).matrix.transpose()));
  unit_across_ = across.asDiagonal();
  root_ = product(root_, axes);
  unroot_ = cross(axes, unroot_);
  return axes;
}

void CovarianceForm::tabulate_diagonals(MatrixSpan precisions) {
  const Index dim = root_.rows();
  log_variances_ = span_.diagonals(Matrix::Identity(dim, dim));
  to_columns_ = user_root_.cwiseAbs2();
  to_entries_.resize(size(), dim);
  for (Index e = 0; e < count_of(entries_); ++e)
    to_entries_.row(e) = user_root_.row(entries_[e].first)
                             .cwiseProduct(user_root_.row(entries_[e].second));
  if (upright_ || precisions.size() == 0) return;
  precisions_ = std::move(precisions);
  to_precisions_ =
      cross(precisions_.diagonals(unroot_.transpose()), log_variances_);
}

// Sets the gradient of the log determinant, in which a length counts once for
// each of its latent dimensions.
void CovarianceForm::count_dimensions() {
  Matrix dimensions = Matrix::Identity(root_.rows(), root_.rows());
  for (Index j = 0; j < root_.rows(); ++j) {
    if (latent_dims_[j] < 2) continue;
    const double more = real(latent_dims_[j] - 1);
    dimensions += more * outer(unroot_.col(j).normalized());
    log_root_determinant_ += more * std::log(root_.row(j).norm());
  }
  counts_ = span_.coordinates(dimensions);
  if (!dimensions.isIdentity(0))
    thinning_ = symmetric_power(span_.combine(counts_) + unit_across_, -0.5, 1);
}

// A known covariance is held in the root alone, with an empty span.
void CovarianceForm::set_known(const Matrix& known) {
  if (rank_ < known.rows()) {
    // The other directions are filled at the same scale, which keeps digits.
    const Matrix within = congruence(root_, known);
    const double unit = std::sqrt(within.trace() / real(rank_));
    const Matrix filled = within / square(unit) + across_;
    root_ = unit * (symmetric_power(filled, 0.5) - across_);
    unroot_ = (symmetric_power(filled, -0.5) - across_) / unit;
    return;
  }
  const Vector units = known.diagonal().cwiseSqrt();
  const Matrix shape = known.cwiseQuotient(units * units.transpose());
  root_ = product(root_ * units.asDiagonal(), symmetric_power(shape, 0.5));
  unroot_ = product(symmetric_power(shape, -0.5),
                    units.cwiseInverse().asDiagonal() * unroot_);
}

void CovarianceForm::choose_span(const Group& group, const std::string& name) {
  const Index dim = group.dim();
  if (name == "spherical") {
    span_ = MatrixSpan::scalar(dim);
    spherical_ = true;
  } else if (name == "diagonal") {
    require(rank_ == dim,
            "The rows of `x` lie in a subspace, where no covariance is "
            "diagonal. Use cov = \"invariant\" or \"spherical\".");
    span_ = MatrixSpan::diagonal(dim);
    const Vector unequal = Vector::LinSpaced(dim, 1, 2);
    for (const Matrix& generator : group.generators()) {
      require(
          congruence(generator, unequal.asDiagonal()).isDiagonal(1e-9),
          "`group` turns a diagonal covariance into one that is not, so cov = "
          "\"diagonal\" has no meaning for it. Use \"invariant\" or \"full\".");
    }
    commutes_ = commutes_with(group, unequal.asDiagonal());
    // Shapes are measured against each column's own scale.
    const Vector units = unroot_.rowwise().norm();
    root_ = root_ * units.asDiagonal();
    unroot_ = units.cwiseInverse().asDiagonal() * unroot_;
  } else {
    root_ = unroot_ = Matrix::Identity(dim, dim) - across_;
    span_ = MatrixSpan::commuting(group);
    if (name == "full" && span_.size() < dim * (dim + 1) / 2) {
      span_ = MatrixSpan::symmetric(dim);
      commutes_ = false;
    }
  }
}

Matrix CovarianceForm::user_matrix_of(const Matrix& unit) const {
  Matrix shown = congruence(user_root_, unit);
  if (lost_.size() > 0) shown += shown.trace() / real(rank_) * lost_;
  return shown;
}

Matrix CovarianceForm::user_matrix(const Vector& shape,
                                   const Matrix& frame) const {
  if (spherical_)
    return std::exp(shape.sum() / std::sqrt(real(rank_))) * round_;
  const Matrix unmoved = user_matrix_of(unit_covariance(shape));
  return commutes_ ? unmoved : congruence(frame, unmoved);
}

Vector CovarianceForm::natural(const Vector& shape, const Matrix& frame) const {
  if (size() == 0) return {};
  Vector columns;
  Vector values(size());
  // A long signal has too many entries to form them all.
  if (diagonal_ && commutes_ && !spherical_) {
    const Vector variances = unit_variances(shape);
    columns = to_columns_ * variances;
    values = to_entries_ * variances;
  } else {
    const Matrix shown = user_matrix(shape, frame);
    columns = shown.diagonal();
    for (Index e = 0; e < size(); ++e)
      values[e] = shown(entries_[e].first, entries_[e].second);
  }
  for (Index e = 0; e < size(); ++e) {
    const auto [i, j] = entries_[e];
    const double sd = std::sqrt(columns[i]);
    values[e] = i == j ? sd : values[e] / sd / std::sqrt(columns[j]);
  }
  return values;
}

double CovarianceForm::spread(const Vector& shape) const {
  const double trace =
      diagonal_ ? unit_variances(shape).dot(root_gram_.diagonal())
                : unit_covariance(shape).cwiseProduct(root_gram_).sum();
  return std::sqrt(trace / real(rank_));
}

double CovarianceForm::least_ratio(const Vector& shape,
                                   const Vector& reference) const {
  if (diagonal_) return unit_variances(shape - reference).minCoeff();
  return symmetric_eigen(congruence(unit_covariance(-reference / 2),
                                    unit_covariance(shape)))
      .values[0];
}

Matrix CovarianceForm::covariance(const Vector& shape) const {
  return congruence(root_, unit_covariance(shape));
}

Vector CovarianceForm::unit_variances(const Vector& shape) const {
  return Vector(log_variances_ * shape).unaryExpr(&exponential);
}

Matrix CovarianceForm::unit_covariance(const Vector& shape) const {
  if (diagonal_) return unit_variances(shape).asDiagonal();
  return matrix_function(span_.combine(shape), exponential);
}

Matrix CovarianceForm::precision(const Vector& shape) const {
  if (upright_)
    return unit_variances(-shape)
        .cwiseProduct(unroot_.diagonal().cwiseAbs2())
        .asDiagonal();
  if (precisions_.size() > 0)
    return precisions_.combine(
        to_precisions_ * (log_variances_.transpose() * unit_variances(-shape)));
  return congruence(unroot_.transpose(), unit_covariance(-shape));
}

Vector CovarianceForm::sufficient(const Matrix& scatter) const {
  if (upright_)
    return log_variances_.transpose() *
           scatter.diagonal().cwiseProduct(unroot_.diagonal().cwiseAbs2());
  if (precisions_.size() > 0)
    return to_precisions_.transpose() * precisions_.coordinates(scatter);
  return span_.coordinates(congruence(unroot_, scatter));
}

double CovarianceForm::log_determinant(const Vector& shape) const {
  return 2 * log_root_determinant_ + counts_.dot(shape);
}

std::vector<Matrix> CovarianceForm::derivatives(const Vector& shape) const {
  if (size() == 0) return {};
  std::vector<Matrix> all;
  if (diagonal_) {
    const Vector variances = unit_variances(shape);
    for (Index e = 0; e < size(); ++e)
      all.push_back(congruence(
          root_, variances.cwiseProduct(log_variances_.col(e)).asDiagonal()));
    return all;
  }
  const ExpDerivative derivative(span_.combine(shape));
  for (Index e = 0; e < size(); ++e) {
    all.push_back(
        congruence(root_, derivative(span_.combine(Vector::Unit(size(), e)))));
  }
  return all;
}

CovarianceParts CovarianceForm::parts(const Vector& shape) const {
  if (size() == 0) return known_parts();
  if (spherical_) {
    const double slope = counts_[0] / real(rank_);
    const double noise =
        user_root_.squaredNorm() / real(rank_) * std::exp(slope * shape[0]);
    return {noise, slope * noise};
  }
  require(
      commutes_,
      "With a lost baseline, only plain Gaussian rows can have this "
      "covariance. Use cov = \"invariant\", \"spherical\" or \"low_rank\".");
  CovarianceParts made{0, 0, congruence(unscale_, covariance(shape)),
                       derivatives(shape)};
  for (Matrix& change : made.changes) change = congruence(unscale_, change);
  return made;
}

// Any covariance is its least eigenvalue times the identity, plus the outer
// product of some loadings.
CovarianceParts CovarianceForm::known_parts() const {
  const Matrix known = outer(user_root_);
  const Spectrum spectrum = symmetric_eigen(known);
  const double noise = spectrum.values[known.rows() - rank_];
  const Index factors = (spectrum.values.array() > (1 + 1e-10) * noise).count();
  if (factors > 0 && commutes_) return {0, 0, known};
  const Vector lengths = (spectrum.values.tail(factors).array() - noise).sqrt();
  return {noise,
          0,
          {},
          {},
          spectrum.vectors.rightCols(factors) * lengths.asDiagonal()};
}

Vector CovarianceForm::refit(const Vector& shape, double count,
                             const Vector& scores, const Explained& explained,
                             double weight) const {
  const Matrix inverse = precision(shape);
  const std::vector<Matrix> changes = derivatives(shape);
  Matrix information(size(), size());
  for (Index e = 0; e < size(); ++e) {
    const Matrix pulled = congruence(inverse, changes[e]);
    for (Index f = 0; f < size(); ++f)
      information(f, e) = pulled.cwiseProduct(changes[f]).sum() / 2;
  }
  const Vector amounts = least_squares(information, scores);
  Matrix sum = count * covariance(shape);
  for (Index j = 0; j < sum.rows(); ++j)
    sum(j, j) *= real(std::max<Index>(1, latent_dims_[j]));
  for (Index e = 0; e < size(); ++e) sum += amounts[e] * changes[e];
  return fit((sum - explained.whole()) / weight);
}

void CovarianceForm::each_precision_change(
    const Vector& shape,
    const std::function<void(Index, const Matrix&)>& visit) const {
  const ExpDerivative derivative(-span_.combine(shape));
  for (Index e = 0; e < size(); ++e) {
    check_interrupt();
    visit(e, derivative(span_.combine(-Vector::Unit(size(), e))));
  }
}

Vector CovarianceForm::score(const Vector& shape, const Vector& sufficient,
                             double count) const {
  const Vector pulled =
      diagonal_ ? Vector(log_variances_.transpose() *
                         unit_variances(-shape).cwiseProduct(log_variances_ *
                                                             sufficient))
                : span_.coordinates(ExpDerivative(-span_.combine(shape))(
                      span_.combine(sufficient)));
  return (pulled - count * counts_) / 2;
}

Vector CovarianceForm::fit(const Matrix& scatter) const {
  if (size() == 0) return {};
  Vector along = sufficient(scatter);
  if (thinning_.size() > 0)
    along = span_.coordinates(congruence(thinning_, span_.combine(along)));
  if (diagonal_) {
    const Vector variances = log_variances_ * along + unit_across_.diagonal();
    if (!needs_widening(variances))
      return log_variances_.transpose() *
             variances.cwiseMax(floor_).array().log().matrix();
  }
  return shape_of(widened(span_.combine(along) + unit_across_));
}

Vector CovarianceForm::shape_of(const Matrix& unit) const {
  return span_.coordinates(matrix_function(
      unit, [this](double v) { return std::log(std::max(v, floor_)); }));
}

// A density gains from ties on a grid only if some whole-number combination of
// the columns, in steps, is narrow (Poisson's formula). That is one column, or
// else has a squared length of two or more. So each column's variance is kept
// above the resolution, and every direction's above half of it.
Matrix CovarianceForm::widened(Matrix unit) const {
  if (resolution_.size() == 0) return unit;
  const Matrix half = resolution_ / 2;
  if (!cholesky(unit - half)) {
    // Each generalised eigenvalue is raised to one. The sum is regular where
    // either matrix is.
    const Matrix sum = unit + half;
    unit += congruence(
        symmetric_power(sum, 0.5, floor_),
        matrix_function(congruence(symmetric_power(sum, -0.5, floor_), half),
                        [](double v) { return std::max(0.0, 2 * v - 1); }));
  }
  const Vector lacking = column_variances(resolution_ - unit).cwiseMax(0);
  return unit + span_.project(congruence(from_user_, lacking.asDiagonal()));
}

// Whether widened() would change a diagonal form's unit `variances`.
bool CovarianceForm::needs_widening(const Vector& variances) const {
  if (resolution_.size() == 0) return false;
  const Vector least = resolution_.diagonal();
  const Vector spare = variances - least;
  // Columns can lack variance only if some axis does.
  return !(spare.array() > 0).all() &&
         (!((variances - least / 2).array() > 0).all() ||
          (to_columns_ * spare).minCoeff() < 0);
}

Vector CovarianceForm::column_variances(const Matrix& unit) const {
  return congruence(user_root_, unit).diagonal();
}

Vector CovarianceForm::resolved(const Vector& shape) const {
  return at_resolution(shape) ? shape_of(widened(unit_covariance(shape)))
                              : shape;
}

bool CovarianceForm::at_resolution(const Vector& shape) const {
  if (resolution_.size() == 0 || !shape.allFinite()) return false;
  constexpr double kMargin = 1.001;
  if (diagonal_) return needs_widening(unit_variances(shape) / kMargin);
  const Matrix unit = unit_covariance(shape) / kMargin;
  return !cholesky(unit - resolution_ / 2) ||
         column_variances(unit - resolution_).minCoeff() < 0;
}

bool CovarianceForm::collapsed(const Vector& shape) const {
  if (size() == 0) return false;
  const double least = diagonal_
                           ? (log_variances_ * shape).minCoeff()
                           : symmetric_eigen(span_.combine(shape)).values[0];
  return least < std::log(10 * floor_);
}

}  // namespace foldmix
