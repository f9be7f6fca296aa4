#include "family/elliptical.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/thresholds.h"
#include "group/parts.h"

namespace foldmix {
namespace {

// Sums over a component's rows, each row r about the present mean and with
// terms u: of u u', of u r' and of r r'.
struct Regression {
  Matrix terms, mixed, scatter;
};

class EllipticalFamily final : public ObservedFamily {
 public:
  EllipticalFamily(const GroupPtr& group, const Space& space,
                   Observation observation, CovarianceForm form, double df)
      : ObservedFamily(group, space, std::move(observation)),
        form_(std::move(form)),
        df_(df) {
    require(
        form_.rank() == group->dim(),
        "The rows of `x` lie in a subspace, which is not offered with "
        "fold_t(), `se`, covariates or missing values. Leave a column out.");
    // Uncorrelated columns are independent only under a Gaussian.
    const Matrix coupling =
        congruence(space.unscale, form_.generic_covariance());
    Index begin = 0;
    for (const auto& [offset, factor] : group->factors()) {
      const Index end = offset + factor->dim();
      if (end < group->dim() && (df < kInfinity || couples(coupling, end)))
        continue;
      parts_.push_back(
          {begin, end - begin,
           elements_of(factors_within(*group, begin, end), end - begin)});
      begin = end;
    }
  }

  Index law_size() const override { return form_.size() + (df_ == 0 ? 1 : 0); }
  double spread(const Vector& shape) const override {
    return std::hypot(
        form_.spread(own(shape)),
        observation().typical_error * row_space().scale.diagonal().mean());
  }
  bool collapsed(const Vector& shape) const override {
    return observation().typical_error == 0 && form_.collapsed(own(shape));
  }

  Vector nearest_shape(const Vector& shape) const override {
    Vector nearest = shape;
    nearest.head(form_.size()) = form_.resolved(own(shape));
    if (df_ == 0)
      nearest[form_.size()] = std::clamp(shape[form_.size()],
                                         std::log(kLeastDf), std::log(kMostDf));
    return nearest;
  }

  bool at_limit(const Vector& shape) const override {
    return form_.at_resolution(own(shape)) ||
           (df_ == 0 && df(shape) > 0.999 * kMostDf);
  }

  Matrix user_matrix(const Component& component,
                     const Matrix& frame) const override {
    return form_.user_covariance(own(component.shape), row_frame(frame));
  }

  Vector natural_shape(const Vector& shape,
                       const Matrix& frame) const override {
    Vector natural = Vector::Zero(shape.size());
    natural.head(form_.size()) = form_.natural(own(shape), row_frame(frame));
    if (df_ == 0) natural[form_.size()] = df(shape);
    return natural;
  }

  double row_cost() const override {
    double cost = 2 * real(dim() + shape_size());
    for (const ListedPart& part : parts_)
      cost += real(count_of(part.elements)) *
              (real(8 * part.dim * (part.dim + 2)) + 2 * kExpCost);
    return cost;
  }

  std::unique_ptr<RowDensity> row_density(const Vector& shape,
                                          bool window) const override {
    const Matrix& unscale = row_space().unscale;
    Elliptical law{congruence(unscale, form_.covariance(own(shape))),
                   form_.derivatives(own(shape)), form_.commutes(), df(shape),
                   df_ == 0};
    for (Matrix& change : law.changes) change = congruence(unscale, change);
    std::unique_ptr<RowDensity> points;
    if (!window) points = point_density(layout(), parts_, law);
    if (row_group().dim() > 1) return points;
    return interval_density(*this, law, std::move(points));
  }

  // Points are the values and then the covariates.
  void match(std::vector<Tallied>& sharing) const override {
    const Index columns = row_group().dim();
    const Index size = columns + sketch().covariates();
    const Index constant = terms() - sketch().covariates();
    Matrix order = Matrix::Zero(columns + terms(), 1 + size);
    order.block(0, 1, columns, columns).setIdentity();
    order(columns, 0) = real(constant);
    order.bottomRightCorner(size - columns, size - columns).setIdentity();
    std::vector<Regression> sums;
    for (Tallied& part : sharing) {
      Matrix bordered(1 + size, 1 + size);
      bordered << part.tally.count, part.tally.first.transpose(),
          part.tally.first, part.tally.second;
      const Matrix all = congruence(order, bordered);
      sums.push_back({all.bottomRightCorner(terms(), terms()),
                      all.bottomLeftCorner(terms(), columns),
                      all.topLeftCorner(columns, columns)});
      part.component.location.setZero();
      if (df_ == 0) part.component.shape[form_.size()] = std::log(kFirstDf);
    }
    regress(sharing, sums);
  }

 protected:
  // By Fisher's identity the scores are linear in the sums that complete rows
  // would have, so those can be read back from them.
  void maximise_law(std::vector<Tallied>& sharing) const override {
    const Vector shape = own(sharing[0].component.shape);
    const Matrix covariance = form_.covariance(shape);
    const Matrix precision = form_.precision(shape);
    const std::vector<Matrix> changes = form_.derivatives(shape);
    Matrix information(form_.size(), form_.size());
    for (Index e = 0; e < form_.size(); ++e) {
      const Matrix pulled = congruence(precision, changes[e]);
      for (Index f = 0; f < form_.size(); ++f)
        information(f, e) = pulled.cwiseProduct(changes[f]).sum() / 2;
    }
    std::vector<Regression> sums;
    for (const Tallied& part : sharing) {
      const Tally& tally = part.tally;
      const Vector amounts =
          least_squares(information, tally.first.segment(dim(), form_.size()));
      Matrix scatter = tally.count * covariance;
      for (Index e = 0; e < form_.size(); ++e)
        scatter += amounts[e] * changes[e];
      sums.push_back(
          {tally.second.topLeftCorner(terms(), terms()),
           product(Eigen::Map<const Matrix>(tally.first.data(), terms(),
                                            covariance.rows()),
                   covariance),
           scatter});
    }
    regress(sharing, sums);
    if (df_ != 0) return;
    const double step = last_step(sharing);
    for (Tallied& part : sharing) part.component.shape[form_.size()] += step;
  }

 private:
  Vector own(const Vector& shape) const { return shape.head(form_.size()); }
  double df(const Vector& shape) const {
    return df_ == 0 ? std::exp(shape[form_.size()]) : df_;
  }

  // Least squares for each component, and the covariance of what is left.
  void regress(std::vector<Tallied>& sharing,
               const std::vector<Regression>& sums) const {
    Matrix scatter = Matrix::Zero(row_group().dim(), row_group().dim());
    double count = 0;
    for (Index j = 0; j < count_of(sharing); ++j) {
      auto& [component, tally, stratum] = sharing[j];
      Matrix step = least_squares(sums[j].terms, sums[j].mixed);
      Eigen::Map<Vector> flat(step.data(), step.size());
      flat = stratum * Vector(stratum.transpose() * flat);
      component.location += flat;
      const Matrix explained = cross(step, sums[j].mixed);
      scatter += sums[j].scatter - explained - explained.transpose() +
                 congruence(step.transpose(), sums[j].terms);
      count += tally.count;
    }
    const Vector shape = form_.fit(scatter / count);
    for (Tallied& part : sharing)
      part.component.shape.head(form_.size()) = shape;
  }

  CovarianceForm form_;
  double df_;
  std::vector<ListedPart> parts_;
};

}  // namespace

std::unique_ptr<Family> elliptical_family(const GroupPtr& group,
                                          const Space& space,
                                          Observation observation,
                                          CovarianceForm form, double df) {
  return std::make_unique<EllipticalFamily>(
      group, space, std::move(observation), std::move(form), df);
}

}  // namespace foldmix
