// From a law's density at each row's own mean to a component's, with its scores
// and their derivatives.
#include "core/linalg.h"
#include "family/observed.h"

namespace foldmix {
namespace {

class Predictor {
 public:
  // `shift` is added to every mean, in standard coordinates.
  Predictor(const ObservedFamily& family, const Component& component, bool mass,
            const Vector& shift)
      : family_(family),
        at_(family.layout()),
        dim_(family.row_group().dim()),
        coefficients_(
            product(Eigen::Map<const Matrix>(component.location.data(),
                                             family.terms(), dim_),
                    family.row_space().unscale.transpose())),
        shift_(family.row_space().unscale * shift),
        slopes_(component.shape.tail(family.own_size())),
        constant_(mass ? 0 : -log_abs_determinant(family.row_space().scale)),
        means_(dim_),
        own_(dim_ + family.law_size() + 1),
        standard_(dim_),
        log_law_(1) {
    if (!mass || family.observation().truncates())
      law_ = family.row_density(component.shape.head(family.law_size()), mass);
  }

  void evaluate(const Block& z, double* log_density) {
    const Kernels& kernel = kernels();
    kernel.combine(z.column(at_.share_covariates), slopes_.size(),
                   slopes_.data(), &constant_, false, log_density, 1);
    if (!law_) return;
    kernel.combine(z.column(at_.covariates), family_.terms(),
                   coefficients_.data(), shift_.data(), false, means_.column(0),
                   dim_);
    law_->evaluate(z, means_, log_law_.column(0));
    Eigen::Map<BlockColumn>(log_density) += log_law_.array(0);
  }

  // For the block last evaluated.
  void find_scores(const Block& z, Block& scores) {
    const Index terms = family_.terms();
    if (law_) law_->differentiate(z, means_, own_);
    kernels().combine(own_.column(0), dim_, family_.row_space().unscale.data(),
                      nullptr, false, standard_.column(0), dim_);
    for (Index j = 0; j < dim_; ++j)
      kernels().multiply(z.column(at_.covariates), standard_.column(j),
                         scores.column(j * terms), terms);
    scores.matrix().middleCols(dim_ * terms, family_.law_size()) =
        own_.matrix().middleCols(dim_, family_.law_size());
    scores.matrix().rightCols(slopes_.size()) =
        z.matrix().rightCols(slopes_.size());
  }

  const Block& log_law() const { return log_law_; }
  const Block& own_scores() const { return own_; }

 private:
  const ObservedFamily& family_;
  const RowLayout& at_;
  Index dim_;
  Matrix coefficients_;
  Vector shift_, slopes_;
  double constant_;
  std::unique_ptr<RowDensity> law_;
  Block means_, own_, standard_, log_law_;
};

Vector no_shift(const ObservedFamily& family) {
  return Vector::Zero(family.row_group().dim());
}

class ObservedDensity final : public Density {
 public:
  ObservedDensity(const ObservedFamily& family, const Component& component,
                  bool mass)
      : family_(family),
        mass_(mass),
        predictor_(family, component, mass, no_shift(family)),
        scores_(family.dim() + family.shape_size()),
        terms_(family.terms() + 1),
        weighted_(family.terms() + 1),
        counts_(1),
        first_(scores_.columns(), false),
        second_(weighted_, terms_, true) {}

  void evaluate(const Block& z, double* log_density) override {
    predictor_.evaluate(z, log_density);
  }

  void add(const Block& z, const double* shares) override {
    const Kernels& kernel = kernels();
    const Index terms = family_.terms();
    predictor_.find_scores(z, scores_);
    kernel.multiply(scores_.column(0), shares, scores_.column(0),
                    scores_.columns());
    first_.add(scores_);
    // Masses come with negative shares. EM counts the rows that truncation hid.
    counts_.array(0) = Eigen::Map<const BlockColumn>(shares);
    if (mass_)
      counts_.array(0) *= 1 - (-predictor_.log_law().array(0)).min(600).exp();
    count_ += counts_.array(0).sum();
    const Block& own = predictor_.own_scores();
    terms_.matrix().leftCols(terms) =
        z.matrix().middleCols(family_.layout().covariates, terms);
    terms_.array(terms) = own.array(own.columns() - 2);
    kernel.multiply(terms_.column(0), counts_.column(0), weighted_.column(0),
                    terms + 1);
    kernel.multiply(weighted_.column(0), own.column(own.columns() - 1),
                    weighted_.column(0), terms);
    second_.add(weighted_, terms_);
  }

  Tally tally() const override {
    return {count_, first_.total(), second_.total()};
  }

 private:
  const ObservedFamily& family_;
  bool mass_;
  Predictor predictor_;
  Block scores_, terms_, weighted_, counts_;
  ColumnSums first_;
  CrossSums second_;
  double count_ = 0;
};

// The exact scores are differenced in each row's own mean and in the law's
// shape, so the cost does not grow with the number of covariates.
class ObservedDerivatives final : public Derivatives {
 public:
  ObservedDerivatives(const ObservedFamily& family, const Component& component,
                      bool mass)
      : family_(family),
        dim_(family.row_group().dim()),
        centre_(family, component, mass, no_shift(family)),
        scores_(family.dim() + family.shape_size()),
        changes_(scores_.columns()),
        terms_(family.terms() + 1),
        unused_(1) {
    for (Index b = 0; b < dim_ + family.law_size(); ++b) {
      const Index parameter = b < dim_ ? 0 : family.dim() + b - dim_;
      const double step = family.difference_step(component, parameter) / 10;
      Vector shift = no_shift(family);
      if (b < dim_) shift[b] = step;
      nudges_.push_back(
          {{family, component.nudged(parameter, b < dim_ ? 0 : step), mass,
            shift},
           step,
           {changes_, terms_, false}});
    }
  }

  void evaluate(const Block& z, double* log_density, Block& scores) override {
    centre_.evaluate(z, log_density);
    centre_.find_scores(z, scores_);
    scores.matrix() = scores_.matrix();
  }

  void add(const Block& z, const double* shares) override {
    kernels().multiply(z.column(family_.layout().covariates), shares,
                       terms_.column(0), family_.terms());
    terms_.array(family_.terms()) = Eigen::Map<const BlockColumn>(shares);
    for (Nudge& nudge : nudges_) {
      nudge.predictor.evaluate(z, unused_.column(0));
      nudge.predictor.find_scores(z, changes_);
      changes_.matrix() -= scores_.matrix();
      nudge.sums.add(changes_, terms_);
    }
  }

  Matrix hessian() const override {
    const Index terms = family_.terms();
    Matrix all = Matrix::Zero(scores_.columns(), scores_.columns());
    for (Index b = 0; b < count_of(nudges_); ++b) {
      const Matrix slopes = nudges_[b].sums.total() / nudges_[b].step;
      if (b < dim_) {
        all.middleCols(b * terms, terms) = slopes.leftCols(terms);
      } else {
        all.col(family_.dim() + b - dim_) = slopes.col(terms);
      }
    }
    return (all + all.transpose()) / 2;
  }

 private:
  struct Nudge {
    Predictor predictor;
    double step;
    CrossSums sums;
  };

  const ObservedFamily& family_;
  Index dim_;
  Predictor centre_;
  Block scores_, changes_, terms_, unused_;
  std::vector<Nudge> nudges_;
};

}  // namespace

std::unique_ptr<Density> observed_density(const ObservedFamily& family,
                                          const Component& component,
                                          bool mass) {
  return std::make_unique<ObservedDensity>(family, component, mass);
}

std::unique_ptr<Derivatives> observed_derivatives(const ObservedFamily& family,
                                                  const Component& component,
                                                  bool mass) {
  return std::make_unique<ObservedDerivatives>(family, component, mass);
}

}  // namespace foldmix
