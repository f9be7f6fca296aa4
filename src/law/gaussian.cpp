// Plain Gaussian rows, with a covariance of any CovarianceForm.
#include <cmath>

#include "core/linalg.h"
#include "law/elliptical.h"

namespace foldmix {
namespace {

Matrix scatter_about(const Tally& tally, const Vector& location) {
  const Matrix mixed = tally.first * location.transpose();
  return tally.second - mixed - mixed.transpose() +
         tally.count * location * location.transpose();
}

// Of z' symmetric z, with the coordinates counted from zero.
std::vector<Term> quadratic_terms(const Matrix& symmetric) {
  std::vector<Term> terms;
  for (int j = 0; j < symmetric.cols(); ++j) {
    for (int i = j; i < symmetric.rows(); ++i) {
      if (symmetric(i, j) != 0)
        terms.push_back({(i == j ? 1 : 2) * symmetric(i, j), i, j});
    }
  }
  return terms;
}

class PlainGaussian final : public QuadraticLaw {
 public:
  explicit PlainGaussian(std::shared_ptr<const CovarianceForm> form)
      : form_(std::move(form)) {}

  bool commutes() const override { return form_->commutes(); }

  LogQuadratic log_quadratic(const Component& component) const override {
    const Matrix precision = form_->precision(component.shape);
    const Vector linear = precision * component.location;
    return {-(linear.dot(component.location) +
              form_->log_determinant(component.shape) +
              real(form_->rank()) * std::log(2 * kPi)) /
                2,
            linear, precision, form_->upright()};
  }

  QuadraticSlopes slopes(const Component& at) const override {
    const Index dim = at.location.size();
    const LogQuadratic law = log_quadratic(at);
    const Matrix& axes = form_->unroot();
    const Vector mean = axes * at.location;
    QuadraticSlopes all{Vector(dim + form_->size()),
                        Matrix(dim, dim + form_->size()),
                        axes,
                        {}};
    all.constants.head(dim) = -law.linear;
    all.linear.leftCols(dim) = law.precision;
    all.squares.resize(dim + form_->size());
    form_->each_precision_change(at.shape, [&](Index e, const Matrix& change) {
      const Vector pulled = change * mean;
      all.constants[dim + e] = -(pulled.dot(mean) + form_->counts()[e]) / 2;
      all.linear.col(dim + e) = axes.transpose() * pulled;
      all.squares[dim + e] = quadratic_terms(-change / 2);
    });
    return all;
  }

  Vector score(const Component& at, const Tally& tally) const override {
    Vector gradient(at.location.size() + form_->size());
    gradient << Vector(form_->precision(at.shape) *
                       (tally.first - tally.count * at.location)),
        form_->score(at.shape, unit_scatter(at, tally), tally.count);
    return gradient;
  }

  Matrix hessian(const Component& at, const Tally& tally) const override {
    const Index dim = at.location.size();
    const Matrix& axes = form_->unroot();
    const Vector miss = axes * (tally.first - tally.count * at.location);
    // The part outside the form's span can be vast, and would swamp a
    // difference.
    const Matrix scatter = form_->project(unit_scatter(at, tally));
    const Vector here = form_->score(at.shape, scatter, tally.count);
    Matrix all(dim + form_->size(), dim + form_->size());
    all.topLeftCorner(dim, dim) = -tally.count * form_->precision(at.shape);
    form_->each_precision_change(at.shape, [&](Index e, const Matrix& change) {
      constexpr double kStep = kDifferenceStep / 10;
      const Vector moved = at.nudged(dim + e, kStep).shape;
      all.col(dim + e) << axes.transpose() * (change * miss),
          (form_->score(moved, scatter, tally.count) - here) / kStep;
    });
    all.bottomLeftCorner(form_->size(), dim) =
        all.topRightCorner(dim, form_->size()).transpose().eval();
    return all;
  }

  void maximise(std::vector<Tallied>& sharing) const override {
    Matrix scatter = 0 * sharing[0].tally.second;
    double count = 0;
    for (Tallied& part : sharing) {
      part.component.location = part.mean();
      scatter += scatter_about(part.tally, part.component.location);
      count += part.tally.count;
    }
    const Vector shape = form_->fit(scatter / count);
    for (Tallied& part : sharing) part.component.shape = shape;
  }

 private:
  Matrix unit_scatter(const Component& at, const Tally& tally) const {
    return congruence(form_->unroot(), scatter_about(tally, at.location));
  }

  std::shared_ptr<const CovarianceForm> form_;
};

}  // namespace

std::unique_ptr<const QuadraticLaw> plain_gaussian(
    std::shared_ptr<const CovarianceForm> form) {
  return std::make_unique<PlainGaussian>(std::move(form));
}

}  // namespace foldmix
