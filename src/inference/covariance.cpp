#include "inference/covariance.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

// Half the trace of a function's Hessian against `covariance`: the shift in its
// mean that noise with this covariance causes.
Vector curvature_shift(const Matrix& covariance,
                       const std::function<Vector(const Vector&)>& f) {
  constexpr double kStep = 1e-2;
  const Spectrum spectrum = symmetric_eigen(covariance);
  const Vector centre = f(Vector::Zero(covariance.rows()));
  Vector sum = Vector::Zero(centre.size());
  for (Index p = 0; p < covariance.rows(); ++p) {
    check_interrupt();
    const Vector step = kStep * spectrum.vectors.col(p);
    sum += spectrum.values[p] * (f(step) + f(-step) - 2 * centre);
  }
  return sum / (2 * square(kStep));
}

}  // namespace

Bread invert_information(const Matrix& information) {
  const Index size = information.rows();
  const Matrix identity = Matrix::Identity(size, size);
  if (size == 0) return {identity, false};
  if (!information.allFinite()) return {identity / kLeastInformation, true};
  const std::optional<Matrix> inverse = positive_inverse(information);
  if (inverse && inverse->trace() < 1 / kLeastInformation)
    return {*inverse, false};
  return {matrix_function(
              information,
              [=](double v) { return 1 / std::max(v, kLeastInformation); }),
          true};
}

Linearisation::Linearisation(const Model& model, const Mixture& mixture,
                             const StackMoments& moments,
                             const Whitener& whitener, const Summary& summary)
    : chart(foldmix::chart(model, mixture, true)), bread{} {
  const Matrix whitened = whitener * jacobian(moments, mixture);
  slopes = along_chart(whitened, chart);
  residual = whitener * summary.mean -
             whitened.leftCols(mixture.weights.size()) * mixture.weights;
  bread = invert_information(summary.count * gram(slopes));
}

Matrix sandwich(const Linearisation& linear, const Whitener& whitener,
                const Matrix& covariance, double count) {
  // Bread goes on first: forming the meat would square its condition number.
  const Matrix& bread = linear.bread.matrix;
  const Matrix influence =
      tall_product(bread, tall_cross(linear.slopes, whitener.matrix));
  Matrix result = count * congruence(influence, covariance);
  if (linear.bread.singular) {
    // The meat vanishes along with the information; the doubt must not.
    result += bread - congruence(bread, count * gram(linear.slopes));
  }
  return result;
}

JTest j_test(const Linearisation& efficient, const Whitener& whitener,
             const Matrix& covariance, double count) {
  const Matrix& slopes = efficient.slopes;
  const Vector unexplained =
      efficient.residual -
      slopes * (efficient.bread.matrix *
                (count * (slopes.transpose() * efficient.residual)));
  const Index df = slopes.rows() - slopes.cols();
  double excess = 1;
  if (covariance.size() > 0 && df > 0 &&
      whitener.matrix.cols() == covariance.rows()) {
    const Matrix whitened =
        whitener * Matrix((whitener * covariance).transpose());
    const Matrix explained = congruence(slopes.transpose(), whitened);
    const double tested =
        whitened.trace() -
        count * explained.cwiseProduct(efficient.bread.matrix).sum();
    excess = std::clamp(tested / real(df), 1 / kMaxExcess, kMaxExcess);
  }
  return {count * unexplained.squaredNorm() / excess, df, excess};
}

Vector second_order_bias(const Model& model, const Mixture& mixture,
                         const Frames& frames, const StackMoments& moments,
                         const Whitener& whitener, const Summary& summary,
                         const Matrix& covariance, const Matrix& features) {
  const Linearisation linear(model, mixture, moments, whitener, summary);
  // Unlike moved(), this lets a weight near zero cross it.
  const auto at = [&](const Vector& step) {
    const Mixture free =
        mixture.with_flat(mixture.flat() + linear.chart * step);
    Mixture valid = project(model, free);
    valid.weights = free.weights;
    return valid;
  };
  const Matrix influence =
      summary.count * product(linear.bread.matrix, linear.slopes.transpose());
  Vector shift = curvature_shift(covariance, [&](const Vector& step) {
    const Mixture near = at(step);
    return Vector(whitener * (atoms(moments, near) * near.weights));
  });
  if (features.size() > 0) {
    // E[g g'P g] / n: the sample weight is correlated with the sample mean.
    const Matrix g = whitener * (features.transpose().colwise() - summary.mean);
    const Matrix unexplained =
        g - product(linear.slopes, product(influence, g));
    shift += g * unexplained.colwise().squaredNorm().transpose() /
             (real(g.cols()) * summary.count);
  }
  // The reported scale bends too. Its rows are in all sorts of units.
  const Vector bend = curvature_shift(covariance, [&](const Vector& step) {
    return natural(model.family, at(step), frames).flat();
  });
  const Matrix slopes =
      product(natural_jacobian(model.family, mixture, frames), linear.chart);
  const Vector units = (slopes.rowwise().norm().array() + 1e-300).inverse();
  return Vector(least_squares(units.asDiagonal() * slopes,
                              units.cwiseProduct(bend))) -
         influence * shift;
}

}  // namespace foldmix
