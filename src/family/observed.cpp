#include "family/observed.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/thresholds.h"
#include "group/catalogue.h"

namespace foldmix {
namespace {

class ObservedReader final : public RowReader {
 public:
  explicit ObservedReader(const ObservedFamily& family)
      : family_(family), at_(family.layout()) {}

  Index columns() const override { return at_.end; }

  void read(const Rows& rows, Index first, Index count, Block& z) override {
    const auto copy = [&](const Columns& columns, Index begin, Index end) {
      require(columns.empty() || count_of(columns) == end - begin,
              "The rows do not have the columns that the fit needs.");
      for (Index j = 0; j < count_of(columns); ++j) {
        double* const target = z.column(begin + j);
        std::fill(std::copy_n(columns[j] + first, count, target),
                  target + kBlockRows, columns[j][first]);
      }
    };
    const Vector& centre = family_.row_space().centre;
    const Index constant = family_.observation().intercept ? 1 : 0;
    z.matrix().setZero();
    z.array(at_.covariates).setOnes();
    copy(rows.values, 0, at_.seen);
    copy(rows.roles[kErrors], at_.variances, at_.bounds);
    copy(rows.roles[kBounds], at_.bounds, at_.covariates);
    copy(rows.roles[kCovariates], at_.covariates + constant,
         at_.share_covariates);
    copy(rows.roles[kShareCovariates], at_.share_covariates + 1, at_.end);
    z.matrix().middleCols(at_.bounds, 2).array() -= centre[0];
    for (Index j = 0; j < centre.size(); ++j) {
      const auto missing = z.array(j).isNaN().eval();
      z.array(at_.seen + j) = missing.select(0, BlockColumn::Ones());
      z.array(j) = missing.select(0, z.array(j) - centre[j]);
      z.array(at_.variances + j) =
          missing.select(0, z.array(at_.variances + j).square());
    }
  }

 private:
  const ObservedFamily& family_;
  const RowLayout& at_;
};

class Masses final : public Family {
 public:
  Masses(const ObservedFamily& family, const GroupPtr& group)
      : Family(repeated_group(group, family.terms()), family.space()),
        family_(family) {}

  Index shape_size() const override { return family_.shape_size(); }
  double spread(const Vector& shape) const override {
    return family_.spread(shape);
  }
  Vector natural_shape(const Vector& shape,
                       const Matrix& frame) const override {
    return family_.natural_shape(shape, frame);
  }
  std::unique_ptr<RowReader> reader() const override {
    return family_.reader();
  }
  std::unique_ptr<Density> density(const Component& component) const override {
    return observed_density(family_, component, true);
  }
  std::unique_ptr<Derivatives> derivatives(
      const Component& component) const override {
    return observed_derivatives(family_, component, true);
  }

 private:
  const ObservedFamily& family_;
};

Space repeated_space(const Space& space, Index terms) {
  const Matrix identity = Matrix::Identity(terms, terms);
  return {kronecker(space.centre, identity.col(0)),
          kronecker(space.scale, identity), kronecker(space.unscale, identity)};
}

}  // namespace

ObservedFamily::ObservedFamily(const GroupPtr& group, const Space& space,
                               Observation observation)
    : Family(repeated_group(group, observation.mean_terms.rows()),
             repeated_space(space, observation.mean_terms.rows()),
             Sketch(group, space,
                    observation.mean_terms.rows() -
                        (observation.intercept ? 1 : 0),
                    observation.intercept)),
      row_group_(group),
      row_space_(space),
      observation_(std::move(observation)),
      layout_(group->dim(), terms(), observation_.share_terms.rows()) {
  if (observation_.truncates() || observation_.share_terms.size() > 0)
    masses_ = std::make_unique<Masses>(*this, group);
}

Matrix ObservedFamily::row_frame(const Matrix& frame) const {
  const Index dim = row_group_->dim();
  return Eigen::Map<const Matrix, 0,
                    Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>(
      frame.data(), dim, dim, {terms() * frame.rows(), terms()});
}

Matrix ObservedFamily::mean_map(const Matrix& frame) const {
  return kronecker(product(row_frame(frame), row_space_.unscale),
                   observation_.mean_terms);
}

std::unique_ptr<RowReader> ObservedFamily::reader() const {
  return std::make_unique<ObservedReader>(*this);
}

std::unique_ptr<Density> ObservedFamily::density(
    const Component& component) const {
  return observed_density(*this, component, false);
}

std::unique_ptr<Derivatives> ObservedFamily::derivatives(
    const Component& component) const {
  return observed_derivatives(*this, component, false);
}

double ObservedFamily::typical_mass(const Component& component) const {
  if (!observation_.truncates()) return 1;
  Block rows(layout_.end);
  Block work(1);
  rows.array(layout_.covariates).setOnes();
  rows.array(layout_.variances).setConstant(square(observation_.typical_error));
  masses_->density(component)->evaluate(rows, work.column(0));
  return std::exp(work.array(0)[0]);
}

// The slopes of the shares take a step of iterative scaling.
void ObservedFamily::maximise(std::vector<Tallied>& sharing) const {
  maximise_law(sharing);
  for (Tallied& part : sharing) {
    const Vector step = part.tally.first.tail(own_size()) / part.tally.count;
    part.component.shape.tail(own_size()) +=
        step / std::max(1.0, step.norm() / kMaxScoringStep);
  }
}

double ObservedFamily::last_step(const std::vector<Tallied>& sharing) const {
  double score = 0;
  double information = 1e-8;
  for (const Tallied& part : sharing) {
    score += part.tally.first[dim() + law_size() - 1];
    information += part.tally.second(terms(), terms());
  }
  return std::clamp(score / information, -kMaxScoringStep, kMaxScoringStep);
}

}  // namespace foldmix
