// This file gives the log density, score and M-step of plain Gaussian rows with
// a low-rank covariance. Their tallies never hold the scatter matrix, but only
// its trace and its product with the component's principal axes.
#include <cmath>

#include "law/low_rank.h"

namespace foldmix {
namespace {

// This holds the `trace` of the total scatter about a point, and the `image` of
// some axes under that matrix.
struct ScatterAlong {
  Matrix image;
  double trace;
};

ScatterAlong scatter_along(const Tally& tally, const Vector& centre,
                           const Matrix& axes) {
  const Vector miss = tally.first - tally.count * centre;
  return {tally.second - product(miss, cross(centre, axes)) -
              product(centre, cross(tally.first, axes)),
          tally.squares - centre.dot(tally.first + miss)};
}

// Gives the precision times some `columns`, by Woodbury's identity.
Matrix times_precision(const PrincipalAxes& law, const Matrix& columns) {
  const Vector less = 1 / law.noise - law.variances.array().inverse();
  return columns / law.noise -
         product(law.axes, less.asDiagonal() * cross(law.axes, columns));
}

class LowRankGaussian final : public QuadraticLaw {
 public:
  explicit LowRankGaussian(std::shared_ptr<const LowRankForm> form)
      : form_(std::move(form)) {}

  LogQuadratic log_quadratic(const Component& component) const override {
    const PrincipalAxes law = form_->principal(component.shape);
    const Vector linear = times_precision(law, component.location);
    const double log_determinant = law.variances.array().log().sum() +
                                   noise_dimensions() * std::log(law.noise);
    LogQuadratic form{-(linear.dot(component.location) + log_determinant +
                        real(form_->rank()) * std::log(2 * kPi)) /
                          2,
                      linear,
                      {}};
    form.low_rank = {1 / law.noise, law.axes, law.variances.cwiseInverse()};
    return form;
  }

  // With precision P and scatter S, the gradient in the covariance is
  // (P S P - count P) / 2. The loadings lie along the axes, so both parts need
  // S only there.
  Vector score(const Component& at, const Tally& tally) const override {
    const PrincipalAxes law = form_->principal(at.shape);
    const auto [image, trace] = scatter_along(tally, at.location, law.axes);
    const Eigen::ArrayXd along = cross(law.axes, image).diagonal();
    const Eigen::ArrayXd inverse = law.variances.cwiseInverse();
    const double in_noise =
        (trace - along.sum()) / law.noise - tally.count * noise_dimensions() +
        law.noise * (inverse * (along * inverse - tally.count)).sum();
    const Matrix in_loadings =
        product(times_precision(law, image) - tally.count * law.axes,
                inverse.matrix().asDiagonal() *
                    cross(law.axes, form_->loadings(at.shape)));
    Vector gradient(at.location.size() + at.shape.size());
    gradient << Vector(
        times_precision(law, tally.first - tally.count * at.location)),
        in_noise / 2, form_->entries(in_loadings);
    return gradient;
  }

  void maximise(std::vector<Tallied>& sharing) const override {
    const Matrix axes = form_->principal(sharing[0].component.shape).axes;
    ScatterAlong sum{0 * axes, 0};
    double count = 0;
    for (Tallied& part : sharing) {
      part.component.location = part.mean();
      const auto [image, trace] =
          scatter_along(part.tally, part.component.location, axes);
      sum = {sum.image + image, sum.trace + trace};
      count += part.tally.count;
    }
    const Vector shape =
        form_->improved(axes, sum.image / count, sum.trace / count);
    for (Tallied& part : sharing) part.component.shape = shape;
  }

 private:
  double noise_dimensions() const {
    return real(form_->rank() - form_->factors());
  }

  std::shared_ptr<const LowRankForm> form_;
};

}  // namespace

std::unique_ptr<const QuadraticLaw> low_rank_gaussian(
    std::shared_ptr<const LowRankForm> form) {
  return std::make_unique<LowRankGaussian>(std::move(form));
}

}  // namespace foldmix
