// This file makes a Law of any family of covariances. Most methods pass the
// covariance's part of the shape to that family, and add Student's degrees of
// freedom.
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
// One M-step widens a component by no more than the inverse of this.
constexpr double kLeastWeight = 1e-3;

LawTraits elliptical_traits(const Covariances& form, double df) {
  LawTraits traits{Support::kSpace, form.size() + (df == 0 ? 1 : 0)};
  traits.scatter_size = form.size();
  traits.factors = form.factors();
  traits.least_squares = traits.takes_gaps = true;
  traits.takes_errors = df == kInfinity;
  traits.commutes = form.commutes();
  return traits;
}

class EllipticalLaw final : public Law {
 public:
  EllipticalLaw(std::shared_ptr<const Covariances> form, double df,
                std::unique_ptr<const QuadraticLaw> plain)
      : Law(elliptical_traits(*form, df)),
        form_(std::move(form)),
        df_(df),
        plain_(std::move(plain)) {}

  std::unique_ptr<RowDensity> row_density(const Vector& shape,
                                          const Part& part) const override {
    require(form_->rank() == form_->unscale().rows(),
            "The rows of `x` lie in a subspace, which is offered for plain "
            "Gaussian rows only. Use fold_gaussian() with plain rows.");
    const Matrix rows = form_->unscale().middleRows(part.offset, part.dim());
    Elliptical law{congruence(rows, covariance(shape)),
                   form_->derivatives(own(shape)), form_->commutes(), df(shape),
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

  std::unique_ptr<RowDensity> posed_density(const Vector& shape,
                                            const Group& group) const override {
    require(form_->rank() == group.dim() - baseline_count(group.baselines()),
            "The rows of `x` lie in a subspace, which is offered for plain "
            "Gaussian rows only. Use cov = \"spherical\" or \"low_rank\".");
    return posed_elliptical({form_->parts(own(shape)), df(shape), df_ == 0},
                            group);
  }

  Matrix loadings_along(const Matrix& directions) const override {
    Matrix rows = form_->loadings_along(directions);
    rows.conservativeResizeLike(Matrix::Zero(rows.rows(), traits.size));
    return rows;
  }

  Vector without_loadings_along(const Vector& shape,
                                const Matrix& directions) const override {
    return form_->without_loadings_along(shape, directions);
  }

  double spread(const Vector& shape) const override {
    return form_->spread(own(shape));
  }

  double least_ratio(const Vector& shape,
                     const Vector& reference) const override {
    return form_->least_ratio(own(shape), own(reference));
  }

  Matrix directions(const Vector& shape) const override {
    const Matrix ways = form_->directions(own(shape));
    const Index more = traits.size - ways.rows();
    Matrix all = Matrix::Zero(traits.size, ways.cols() + more);
    all.topLeftCorner(ways.rows(), ways.cols()) = ways;
    all.bottomRightCorner(more, more).setIdentity();
    return all;
  }

  Vector fit(const Matrix& scatter) const override {
    return with_df(form_->fit(scatter), std::log(kFirstDf));
  }

  Vector natural(const Vector& shape, const Matrix& frame) const override {
    return with_df(form_->natural(own(shape), frame), df(shape));
  }

  Matrix user_matrix(const Component& component,
                     const Matrix& frame) const override {
    return form_->user_matrix(own(component.shape), frame);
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

  Matrix covariance_times(const Vector& shape,
                          const Matrix& columns) const override {
    return form_->covariance_times(own(shape), columns);
  }

  Vector refit(const Vector& shape, double count, const Vector& scores,
               const Explained& explained) const override {
    return form_->refit(own(shape), count, own(scores), explained,
                        weight(shape, count, scores));
  }

  // A row at the squared distance q on m dimensions has the weight
  // w = (df + m) / (df + q). So its score in the scale, which is (w q - m) / 2,
  // equals df (1 - w) / 2.
  double weight(const Vector& shape, double count,
                const Vector& scores) const override {
    const double slope = form_->scale_score(own(shape), own(scores));
    return std::max(count - 2 * slope / df(shape), kLeastWeight * count);
  }

  Vector fit_deviations(const Matrix& deviations, double ridge) const override {
    return with_df(form_->fit_deviations(deviations, ridge),
                   std::log(kFirstDf));
  }

  const QuadraticLaw* quadratic() const override {
    return df_ == kInfinity ? plain_.get() : nullptr;
  }

 private:
  // Gives the entries of a shape, or of its score, that belong to the
  // covariance.
  Vector own(const Vector& shape) const { return shape.head(form_->size()); }
  double df(const Vector& shape) const {
    return df_ == 0 ? std::exp(shape[form_->size()]) : df_;
  }
  // Appends the entry `last` if the degrees of freedom are estimated.
  Vector with_df(const Vector& own, double last) const {
    Vector shape = Vector::Constant(traits.size, last);
    shape.head(own.size()) = own;
    return shape;
  }

  std::shared_ptr<const Covariances> form_;
  double df_;
  std::unique_ptr<const QuadraticLaw> plain_;
};

}  // namespace

std::unique_ptr<Law> elliptical_law(std::shared_ptr<const Covariances> form,
                                    double df,
                                    std::unique_ptr<const QuadraticLaw> plain) {
  return std::make_unique<EllipticalLaw>(std::move(form), df, std::move(plain));
}

}  // namespace foldmix
