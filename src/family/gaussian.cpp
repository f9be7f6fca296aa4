#include "family/gaussian.h"

#include <cmath>

#include "core/linalg.h"
#include "family/orbit_density.h"

namespace foldmix {
namespace {

Matrix scatter_about(const Tally& tally, const Vector& location) {
  const Matrix mixed = tally.first * location.transpose();
  return tally.second - mixed - mixed.transpose() +
         tally.count * location * location.transpose();
}

}  // namespace

GaussianFamily::GaussianFamily(const GroupPtr& group, const Space& space,
                               const std::string& form, const Matrix& known)
    : Family(group, space),
      form_(*group, space, form, known),
      reported_(form_.span().determining_entries()) {}

Matrix GaussianFamily::user_covariance(const Vector& shape,
                                       const Matrix& frame) const {
  const Matrix covariance =
      congruence(space().unscale, form_.covariance(shape));
  return form_.commutes() ? covariance : congruence(frame, covariance);
}

double GaussianFamily::spread(const Vector& shape) const {
  return std::sqrt(form_.covariance(shape).diagonal().mean());
}

Vector GaussianFamily::natural_shape(const Vector& shape,
                                     const Matrix& frame) const {
  if (reported_.empty()) return {};
  const Matrix covariance = user_covariance(shape, frame);
  const Vector sd = covariance.diagonal().cwiseSqrt();
  Vector natural(shape.size());
  for (Index e = 0; e < natural.size(); ++e) {
    const auto [i, j] = reported_[e];
    natural[e] = i == j ? sd[i] : covariance(i, j) / sd[i] / sd[j];
  }
  return natural;
}

std::unique_ptr<StackMoments> GaussianFamily::moments(
    const FeatureMap& map) const {
  return gaussian_moments(form_, map);
}

std::unique_ptr<Density> GaussianFamily::density(
    const Component& component) const {
  const Matrix precision = form_.precision(component.shape);
  const Vector linear = precision * component.location;
  const double constant = -(linear.dot(component.location) +
                            form_.log_determinant(component.shape) +
                            real(dim()) * std::log(2 * kPi)) /
                          2;
  return orbit_density(group(),
                       {constant, linear, precision, form_.commutes()});
}

Vector GaussianFamily::score(const Component& component,
                             const Tally& tally) const {
  const Matrix precision = form_.precision(component.shape);
  const Matrix in_covariance =
      (congruence(precision, scatter_about(tally, component.location)) -
       tally.count * precision) /
      2;
  Vector gradient(dim() + shape_size());
  gradient.head(dim()) =
      precision * (tally.first - tally.count * component.location);
  gradient.tail(shape_size()) = form_.pull_back(component.shape, in_covariance);
  return gradient;
}

void GaussianFamily::match(std::vector<Tallied>& sharing) const {
  Family::match(sharing);
  Matrix scatter = Matrix::Zero(dim(), dim());
  double count = 0;
  for (const Tallied& part : sharing) {
    scatter += scatter_about(part.tally, part.component.location);
    count += part.tally.count;
  }
  const Vector shape = form_.fit(scatter / count);
  for (Tallied& part : sharing) part.component.shape = shape;
}

}  // namespace foldmix
