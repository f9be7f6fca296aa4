// This file gives the log density, derivatives and exact M-step of plain
// Gaussian rows whose covariance has a CovarianceForm.
#include <cmath>

#include "core/linalg.h"
#include "law/elliptical.h"

namespace foldmix {
namespace {

// Gives the total scatter matrix of the tallied rows about a `location`.
Matrix scatter_about(const Tally& tally, const Vector& location) {
  Matrix scatter = tally.second;
  for (Index j = 0; j < scatter.cols(); ++j)
    scatter.col(j) += (tally.count * location[j] - tally.first[j]) * location -
                      location[j] * tally.first;
  return scatter;
}

// Lists the terms of the quadratic form z' symmetric z that are not zero.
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

// Does the same for the matrix that has only this `diagonal`.
std::vector<Term> square_terms(const Vector& diagonal) {
  std::vector<Term> terms;
  for (int j = 0; j < diagonal.size(); ++j) {
    if (diagonal[j] != 0) terms.push_back({diagonal[j], j, j});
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
    Matrix pulled(dim, form_->size());
    if (form_->diagonal()) {
      const Matrix changes = diagonal_changes(at.shape);
      pulled = mean.asDiagonal() * changes;
      for (Index e = 0; e < changes.cols(); ++e)
        all.squares[dim + e] = square_terms(-changes.col(e) / 2);
    } else {
      form_->each_precision_change(
          at.shape, [&](Index e, const Matrix& change) {
            pulled.col(e) = change * mean;
            all.squares[dim + e] = quadratic_terms(-change / 2);
          });
    }
    all.constants.tail(form_->size()) =
        -(pulled.transpose() * mean + form_->counts()) / 2;
    all.linear.rightCols(form_->size()) = cross(axes, pulled);
    return all;
  }

  Vector score(const Component& at, const Tally& tally) const override {
    Vector gradient(at.location.size() + form_->size());
    gradient << Vector(form_->precision(at.shape) *
                       (tally.first - tally.count * at.location)),
        form_->score(at.shape, sufficient(at, tally), tally.count);
    return gradient;
  }

  Matrix hessian(const Component& at, const Tally& tally) const override {
    const Index dim = at.location.size();
    const Index size = form_->size();
    const Matrix& axes = form_->unroot();
    const Vector miss = axes * (tally.first - tally.count * at.location);
    const Vector scatter = sufficient(at, tally);
    Matrix pulled(dim, size);
    Matrix bends(size, size);
    if (form_->diagonal()) {
      const Matrix& logs = form_->log_variances();
      const Matrix changes = diagonal_changes(at.shape);
      pulled = miss.asDiagonal() * changes;
      bends = cross(logs, (logs * scatter).asDiagonal() * changes) / 2;
    } else {
      constexpr double kStep = kDifferenceStep / 10;
      const Vector here = form_->score(at.shape, scatter, tally.count);
      form_->each_precision_change(
          at.shape, [&](Index e, const Matrix& change) {
            const Vector moved = at.nudged(dim + e, kStep).shape;
            pulled.col(e) = change * miss;
            bends.col(e) =
                (form_->score(moved, scatter, tally.count) - here) / kStep;
          });
    }
    const Matrix mixed = cross(axes, pulled);
    Matrix all(dim + size, dim + size);
    all.topLeftCorner(dim, dim) = -tally.count * form_->precision(at.shape);
    all.topRightCorner(dim, size) = mixed;
    all.bottomLeftCorner(size, dim) = mixed.transpose();
    all.bottomRightCorner(size, size) = bends;
    return all;
  }

  void maximise(std::vector<Tallied>& sharing) const override {
    const Index dim = sharing[0].tally.first.size();
    Matrix scatter = Matrix::Zero(dim, dim);
    double count = 0;
    for (Tallied& part : sharing) {
      part.component.location = part.mean();
      scatter += scatter_about(part.tally, part.component.location);
      count += part.tally.count;
    }
    scatter /= count;
    const Vector shape = form_->fit(scatter);
    for (Tallied& part : sharing) part.component.shape = shape;
  }

 private:
  Vector sufficient(const Component& at, const Tally& tally) const {
    return form_->sufficient(scatter_about(tally, at.location));
  }

  // Column e is the derivative of a diagonal form's unit precisions in entry e.
  Matrix diagonal_changes(const Vector& shape) const {
    return (-form_->unit_variances(-shape)).asDiagonal() *
           form_->log_variances();
  }

  std::shared_ptr<const CovarianceForm> form_;
};

}  // namespace

std::unique_ptr<const QuadraticLaw> plain_gaussian(
    std::shared_ptr<const CovarianceForm> form) {
  return std::make_unique<PlainGaussian>(std::move(form));
}

}  // namespace foldmix
