#include "law/elliptical.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "group/parts.h"

namespace foldmix {
namespace {

// Degrees of freedom start moderate, and stop where the law is all but
// Gaussian.
constexpr double kFirstDf = 8;
constexpr double kLeastDf = 0.1;
constexpr double kMostDf = 1000;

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

LawTraits elliptical_traits(Index size, double df) {
  LawTraits traits{Support::kSpace, size + (df == 0 ? 1 : 0)};
  traits.scatter_size = size;
  traits.least_squares = traits.takes_gaps = true;
  traits.takes_errors = df == kInfinity;
  return traits;
}

class EllipticalLaw final : public Law, public QuadraticLaw {
 public:
  EllipticalLaw(std::shared_ptr<const CovarianceForm> form, double df)
      : Law(elliptical_traits(form->size(), df)),
        form_(std::move(form)),
        df_(df) {}

  std::unique_ptr<RowDensity> row_density(const Vector& shape,
                                          const Part& part) const override {
    require(form_->across().isZero(0),
            "The rows of `x` lie in a subspace, which is offered for plain "
            "Gaussian rows only. Leave a column out.");
    const Matrix rows = form_->unscale().middleRows(part.offset, part.dim());
    Elliptical law{congruence(rows, covariance(shape)),
                   form_->derivatives(own(shape)), commutes(), df(shape),
                   df_ == 0};
    for (Matrix& change : law.changes) change = congruence(rows, change);
    const auto first = form_->latent_dims().begin() + part.offset;
    const Index latent = *std::max_element(first, first + part.dim());
    if (latent == 0) return elliptical_density(std::move(law));
    require(part.dim() == 1 && df_ == kInfinity,
            "A length needs Gaussian components, and must not stand between "
            "columns that are correlated. Put it first or last.");
    return length_density(std::move(law), latent);
  }

  double spread(const Vector& shape) const override {
    return form_->spread(own(shape));
  }

  Vector fit(const Matrix& scatter) const override {
    return with_df(form_->fit(scatter), std::log(kFirstDf));
  }

  Vector natural(const Vector& shape, const Matrix& frame) const override {
    return with_df(form_->natural(own(shape), frame), df(shape));
  }

  Matrix user_matrix(const Component& component,
                     const Matrix& frame) const override {
    return form_->user_covariance(own(component.shape), frame);
  }

  Vector nearest(const Vector& shape) const override {
    return with_df(form_->resolved(own(shape)),
                   std::log(std::clamp(df(shape), kLeastDf, kMostDf)));
  }

  bool at_limit(const Vector& shape) const override {
    return form_->at_resolution(own(shape)) ||
           (df_ == 0 && df(shape) > 0.999 * kMostDf);
  }

  bool collapsed(const Vector& shape) const override {
    return form_->collapsed(own(shape));
  }

  // Uncorrelated columns are independent only under a Gaussian.
  bool splits_at(Index boundary) const override {
    return df_ == kInfinity &&
           !couples(congruence(form_->unscale(), form_->generic_covariance()),
                    boundary);
  }

  Matrix covariance(const Vector& shape) const override {
    return form_->covariance(own(shape));
  }

  // By Fisher's identity the scores are linear in that scatter.
  Matrix scatter(const Vector& shape, double count,
                 const Vector& scores) const override {
    const Matrix precision = form_->precision(own(shape));
    const std::vector<Matrix> changes = form_->derivatives(own(shape));
    Matrix information(form_->size(), form_->size());
    for (Index e = 0; e < form_->size(); ++e) {
      const Matrix pulled = congruence(precision, changes[e]);
      for (Index f = 0; f < form_->size(); ++f)
        information(f, e) = pulled.cwiseProduct(changes[f]).sum() / 2;
    }
    const Vector amounts = least_squares(information, own(scores));
    Matrix sum = count * covariance(shape);
    for (Index j = 0; j < sum.rows(); ++j)
      sum(j, j) *= real(std::max<Index>(1, form_->latent_dims()[j]));
    for (Index e = 0; e < form_->size(); ++e) sum += amounts[e] * changes[e];
    return sum;
  }

  const QuadraticLaw* quadratic() const override {
    return df_ == kInfinity ? this : nullptr;
  }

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
    QuadraticSlopes all{
        Vector(dim + traits.size), Matrix(dim, dim + traits.size), axes, {}};
    all.constants.head(dim) = -law.linear;
    all.linear.leftCols(dim) = law.precision;
    all.squares.resize(dim + traits.size);
    form_->each_precision_change(at.shape, [&](Index e, const Matrix& change) {
      const Vector pulled = change * mean;
      all.constants[dim + e] = -(pulled.dot(mean) + form_->counts()[e]) / 2;
      all.linear.col(dim + e) = axes.transpose() * pulled;
      all.squares[dim + e] = quadratic_terms(-change / 2);
    });
    return all;
  }

  Vector score(const Component& at, const Tally& tally) const override {
    Vector gradient(at.location.size() + traits.size);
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
    Matrix all(dim + traits.size, dim + traits.size);
    all.topLeftCorner(dim, dim) = -tally.count * form_->precision(at.shape);
    form_->each_precision_change(at.shape, [&](Index e, const Matrix& change) {
      constexpr double kStep = kDifferenceStep / 10;
      const Vector moved = at.nudged(dim + e, kStep).shape;
      all.col(dim + e) << axes.transpose() * (change * miss),
          (form_->score(moved, scatter, tally.count) - here) / kStep;
    });
    all.bottomLeftCorner(traits.size, dim) =
        all.topRightCorner(dim, traits.size).transpose().eval();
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
    const Vector shape = fit(scatter / count);
    for (Tallied& part : sharing) part.component.shape = shape;
  }

 private:
  Matrix unit_scatter(const Component& at, const Tally& tally) const {
    return congruence(form_->unroot(), scatter_about(tally, at.location));
  }
  Vector own(const Vector& shape) const { return shape.head(form_->size()); }
  double df(const Vector& shape) const {
    return df_ == 0 ? std::exp(shape[form_->size()]) : df_;
  }
  Vector with_df(const Vector& own, double last) const {
    Vector shape = Vector::Constant(traits.size, last);
    shape.head(own.size()) = own;
    return shape;
  }

  std::shared_ptr<const CovarianceForm> form_;
  double df_;
};

}  // namespace

std::unique_ptr<Law> elliptical_law(std::shared_ptr<const CovarianceForm> form,
                                    double df) {
  return std::make_unique<EllipticalLaw>(std::move(form), df);
}

}  // namespace foldmix
