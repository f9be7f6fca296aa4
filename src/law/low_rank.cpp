// This file evaluates and fits low-rank covariances. It works with the loadings
// and their principal axes, so that the cost is linear in the columns wherever
// it can be.
#include "law/low_rank.h"

#include <algorithm>
#include <cmath>

#include "core/random.h"
#include "core/thresholds.h"

namespace foldmix {

LowRankForm::LowRankForm(const Space& space, Index factors, Matrix basis,
                         const Vector& rounding)
    : factors_(factors),
      rank_(space.rank()),
      room_(basis.size() > 0 ? basis.cols() : space.centre.size()),
      wide_(space.wide()),
      basis_(std::move(basis)),
      unscale_(space.unscale),
      across_(Matrix::Zero(unscale_.rows(), unscale_.rows())),
      latent_dims_(space.centre.size()),
      unit_(space.unit()) {
  require(factors_ < rank_ && factors_ <= room_,
          "`rank` must be less than the number of dimensions in which the rows "
          "of `x` vary.");
  if (!wide_ && rank_ < across_.rows()) {
    across_ = -product(space.scale, space.unscale);
    across_.diagonal().array() += 1;
  }
  if (rounding.size() > 0)
    resolution_ = square(kLeastSteps * rounding.minCoeff() / unit_);
}

Matrix LowRankForm::in_basis(const Matrix& columns) const {
  return basis_.size() > 0 ? cross(basis_, columns) : columns;
}

Matrix LowRankForm::from_basis(const Matrix& coordinates) const {
  return basis_.size() > 0 ? product(basis_, coordinates) : coordinates;
}

Matrix LowRankForm::loadings(const Vector& shape) const {
  return from_basis(
      Eigen::Map<const Matrix>(shape.data() + 1, room_, factors_));
}

Vector LowRankForm::entries(const Matrix& loadings) const {
  const Matrix coordinates = in_basis(loadings);
  return Eigen::Map<const Vector>(coordinates.data(), coordinates.size());
}

// The axes are orthonormal even where loadings vanish. The longest is first.
PrincipalAxes LowRankForm::principal(const Vector& shape) const {
  if (factors_ == 0) return {Matrix(room_, 0), {}, std::exp(shape[0])};
  const Matrix own =
      Eigen::Map<const Matrix>(shape.data() + 1, room_, factors_);
  const Matrix span = pivoted_basis(own).vectors;
  const Spectrum spectrum = symmetric_eigen(outer(cross(span, own)));
  const double noise = std::exp(shape[0]);
  return {from_basis(product(span, spectrum.vectors.rowwise().reverse())),
          spectrum.values.reverse().cwiseMax(0).array() + noise, noise};
}

// Rotating the factors among themselves leaves the covariance as it is. So each
// principal factor moves only along its own axis, the axes of the shorter
// factors and the directions of the noise. Each step is the standard deviation
// in its direction. In a wide Space only EM moves the loadings.
Matrix LowRankForm::directions(const Vector& shape) const {
  if (wide_) return Vector::Unit(size(), 0);
  const auto [axes, variances, noise] = principal(shape);
  Matrix ways(room_, room_);
  ways << in_basis(axes) * variances.cwiseSqrt().asDiagonal(),
      std::sqrt(noise) * orthogonal_to(in_basis(axes).transpose(),
                                       Matrix::Identity(room_, room_));
  const Matrix own = loadings(shape);
  const Matrix turn =
      symmetric_eigen(cross(own, own)).vectors.rowwise().reverse();
  Matrix all = Matrix::Zero(size(), size() - factors_ * (factors_ - 1) / 2);
  all(0, 0) = 1;
  for (Index f = 0, next = 1; f < factors_; next += room_ - f++) {
    all.block(1, next, size() - 1, room_ - f) =
        kronecker(turn.col(f), ways.rightCols(room_ - f));
  }
  return all;
}

Matrix LowRankForm::covariance(const Vector& shape) const {
  Matrix sum = outer(loadings(shape)) - std::exp(shape[0]) * across_;
  sum.diagonal().array() += std::exp(shape[0]);
  return sum;
}

// The `columns` must lie in the rows' subspace.
Matrix LowRankForm::covariance_times(const Vector& shape,
                                     const Matrix& columns) const {
  const Matrix own = loadings(shape);
  return std::exp(shape[0]) * columns + product(own, cross(own, columns));
}

std::vector<Matrix> LowRankForm::derivatives(const Vector& shape) const {
  const Matrix own = loadings(shape);
  const Matrix ways = from_basis(Matrix::Identity(room_, room_));
  std::vector<Matrix> all{std::exp(shape[0]) *
                          (Matrix::Identity(own.rows(), own.rows()) - across_)};
  for (Index e = 0; e < room_ * factors_; ++e) {
    const Matrix half =
        product(ways.col(e % room_), own.col(e / room_).transpose());
    all.emplace_back(half + half.transpose());
  }
  return all;
}

CovarianceParts LowRankForm::parts(const Vector& shape) const {
  const double noise = square(unit_) * std::exp(shape[0]);
  const Index run = wide_ ? unscale_.rows() : room_;
  return {noise,
          noise,
          {},
          {},
          unit_ * loadings(shape),
          unit_ * from_basis(Matrix::Identity(run, run)),
          wide_};
}

// With precision P and scatter S, the gradient in the covariance is
// G = (P S P - count P) / 2. The scores give G times the loadings, and its
// trace. So they give S along the principal axes, and its trace.
Vector LowRankForm::refit(const Vector& shape, double count,
                          const Vector& scores, const Explained& explained,
                          double weight) const {
  const auto [axes, variances, noise] = principal(shape);
  const auto& [steps, pulls] = explained;
  double trace = noise * (count * real(rank_ - factors_) + 2 * scores[0]) -
                 steps.cwiseProduct(pulls).sum();
  if (factors_ == 0) return improved(axes, axes, trace / weight);
  const Matrix in_loadings =
      from_basis(Eigen::Map<const Matrix>(scores.data() + 1, room_, factors_));
  // This is 2 G times the axes.
  const Matrix in_axes =
      least_squares(cross(loadings(shape), axes), in_loadings.transpose())
          .transpose();
  const Matrix image = (count * axes + covariance_times(shape, in_axes)) *
                       variances.asDiagonal();
  trace +=
      cross(axes, image).trace() - square(noise) * cross(axes, in_axes).trace();
  const Matrix less =
      product(steps, cross(pulls, axes)) + product(pulls, cross(steps, axes));
  return improved(axes, (image - less / 2) / weight, trace / weight);
}

// Loadings that are confined to a smaller basis already avoid these directions.
Matrix LowRankForm::loadings_along(const Matrix& directions) const {
  if (room_ < rank_) return {};
  Matrix rows = Matrix::Zero(factors_ * directions.cols(), size());
  rows.rightCols(size() - 1) = kronecker(Matrix::Identity(factors_, factors_),
                                         in_basis(directions).transpose());
  return rows;
}

Vector LowRankForm::without_loadings_along(const Vector& shape,
                                           const Matrix& directions) const {
  if (room_ < rank_) return shape;
  Vector rest = shape;
  rest.segment(1, size() - 1) -=
      entries(product(directions, cross(directions, loadings(shape))));
  return rest;
}

double LowRankForm::spread(const Vector& shape) const {
  return std::sqrt(std::exp(shape[0]) +
                   shape.tail(size() - 1).squaredNorm() / real(rank_));
}

// Nearly all directions are the noise's, and only those can collapse.
double LowRankForm::least_ratio(const Vector& shape,
                                const Vector& reference) const {
  return std::exp(shape[0] - reference[0]);
}

Vector LowRankForm::natural(const Vector& shape,
                            const Matrix& /*frame*/) const {
  return unit_ * std::exp(shape[0] / 2) * Vector::Unit(size(), 0);
}

// Each factor has the sign that makes its largest loading positive.
Matrix LowRankForm::user_matrix(const Vector& shape,
                                const Matrix& frame) const {
  const auto [axes, variances, noise] = principal(shape);
  Matrix shown = apply_map(frame, axes);
  for (Index f = 0; f < factors_; ++f) {
    shown.col(f) *=
        std::copysign(unit_ * std::sqrt(variances[f] - noise),
                      shown.col(f).maxCoeff() + shown.col(f).minCoeff());
  }
  return shown;
}

// This is the closed form of Tipping and Bishop (1999). The loadings lie along
// the leading eigenvectors of the scatter, and the noise is the mean of the
// other eigenvalues. A fixed direction sets the signs of the loadings, so that
// they change little from one M-step to the next.
Vector LowRankForm::shape_of(const Spectrum& spectrum, double trace) const {
  const Vector leading = spectrum.values.tail(factors_).reverse();
  double noise = 0;
  for (Index used = factors_; used >= 0; --used) {
    noise = (trace - leading.head(used).sum()) / real(rank_ - used);
    if (used > 0 && leading[used - 1] >= noise) break;
  }
  noise = std::max({noise, kNoiseFloor, resolution_});
  Vector shape = Vector::Constant(size(), std::log(noise));
  for (Index f = 0; f < factors_; ++f) {
    const auto axis = spectrum.vectors.col(spectrum.vectors.cols() - 1 - f);
    // A factor that explains nothing keeps its axis, along which it can return.
    const double length = std::sqrt(std::max(leading[f] - noise, 1e-8 * noise));
    shape.segment(1 + f * room_, room_) =
        std::copysign(length, axis.dot(Vector::LinSpaced(room_, 1, kPi))) *
        axis;
  }
  return shape;
}

Vector LowRankForm::fit(const Matrix& scatter) const {
  return shape_of(symmetric_eigen(in_basis(in_basis(scatter).transpose())),
                  scatter.trace());
}

// The closed form is applied to Nystrom's approximation to the scatter. That
// agrees with the scatter along the axes and is nowhere above it, so the
// likelihood rises, and the axes turn as in one step of the power method.
Vector LowRankForm::improved(const Matrix& axes, const Matrix& image,
                             double trace) const {
  if (factors_ == 0) return shape_of({}, trace);
  const Matrix root =
      product(in_basis(image + kNoiseFloor * axes),
              symmetric_power(cross(axes, image + kNoiseFloor * axes), -0.5,
                              kNoiseFloor));
  const Matrix span = pivoted_basis(root).vectors;
  Spectrum spectrum = symmetric_eigen(outer(cross(span, root)));
  spectrum.vectors = product(span, spectrum.vectors);
  spectrum.values.array() -= kNoiseFloor;
  return shape_of(spectrum, trace);
}

// A few M-steps from a fixed shape find the leading axes well enough.
Vector LowRankForm::fit_deviations(const Matrix& deviations,
                                   double ridge) const {
  Vector shape = generic_direction(size());
  for (int step = 0; step < kPowerSteps; ++step) {
    const Matrix axes = principal(shape).axes;
    shape = improved(
        axes, product(deviations, cross(deviations, axes)) + ridge * axes,
        deviations.squaredNorm() + ridge * real(rank_));
  }
  return shape;
}

bool LowRankForm::collapsed(const Vector& shape) const {
  return shape[0] < std::log(10 * kNoiseFloor);
}

Vector LowRankForm::resolved(const Vector& shape) const {
  Vector wider = shape;
  wider[0] = std::max(shape[0], std::log(resolution_));
  return wider;
}

bool LowRankForm::at_resolution(const Vector& shape) const {
  return shape[0] < std::log(1.001 * resolution_);
}

}  // namespace foldmix
