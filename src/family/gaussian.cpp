#include "family/gaussian.h"

#include <cmath>

#include "core/linalg.h"
#include "moments/cubature.h"

namespace foldmix {
namespace {

Matrix scatter_about(const Tally& tally, const Vector& location) {
  const Matrix mixed = tally.first * location.transpose();
  return tally.second - mixed - mixed.transpose() +
         tally.count * location * location.transpose();
}

}  // namespace

Matrix GaussianFamily::tangent(const Vector& /*location*/,
                               const Matrix& stratum) const {
  if (form_.rank() == dim()) return stratum;
  return product(stratum, null_space(product(form_.across(), stratum)));
}

Vector GaussianFamily::nearest_location(const Vector& point) const {
  if (form_.rank() == dim()) return point;
  return point - form_.across() * point;
}

Matrix GaussianFamily::user_matrix(const Component& component,
                                   const Matrix& frame) const {
  return form_.user_covariance(component.shape, frame);
}

std::unique_ptr<StackMoments> GaussianFamily::moments(
    const FeatureMap& map) const {
  if (map.windows.size() == 0) return gaussian_moments(form_, map);
  return windowed_moments(*this, map,
                          gaussian_window_means(form_, map.windows));
}

Cubature GaussianFamily::nodes(const Component& component, Index size) const {
  Cubature rule = normal_nodes(size, dim());
  rule.points =
      carry(rule.points, component.location, form_.covariance(component.shape));
  return rule;
}

double GaussianFamily::row_cost() const {
  if (form_.commutes()) return Family::row_cost();
  return std::exp(group().log_order()) * (real(dim() * (dim() + 3)) + kExpCost);
}

LogQuadratic GaussianFamily::log_quadratic(const Component& component) const {
  const Matrix precision = form_.precision(component.shape);
  const Vector linear = precision * component.location;
  const double constant = -(linear.dot(component.location) +
                            form_.log_determinant(component.shape) +
                            real(form_.rank()) * std::log(2 * kPi)) /
                          2;
  return {constant, linear, precision, form_.commutes()};
}

std::unique_ptr<Density> GaussianFamily::density(
    const Component& component) const {
  return orbit_density(group(), log_quadratic(component));
}

std::unique_ptr<Derivatives> GaussianFamily::derivatives(
    const Component& component) const {
  if (!form_.commutes()) return Family::derivatives(component);
  const LogQuadratic law = log_quadratic(component);
  std::vector<LogQuadratic> slopes;
  for (Index i = 0; i < dim(); ++i) {
    slopes.push_back({-law.linear[i], law.precision.col(i), {}, true});
  }
  for (const Matrix& change : form_.derivatives(component.shape)) {
    const Matrix in_precision = -congruence(law.precision, change);
    const Vector linear = in_precision * component.location;
    slopes.push_back({-(linear.dot(component.location) +
                        law.precision.cwiseProduct(change).sum()) /
                          2,
                      linear, in_precision, true});
  }
  return orbit_derivatives(*this, component, law, slopes);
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
