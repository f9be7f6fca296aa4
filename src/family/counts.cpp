#include "family/counts.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/special.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

double log_factorial(double count) {
  static const Vector table =
      Vector::LinSpaced(1024, 0, 1023).unaryExpr([](double x) {
        return log_rising(1, x);
      });
  return count < real(table.size()) ? table[static_cast<Index>(count)]
                                    : log_rising(1, count);
}

// Term (a, b) gives count b to category a, and an image takes one term for each
// category.
class CountDensity final : public RowDensity {
 public:
  // Image g gives count sources(a, g) to category a. `concentration` is the sum
  // of the Dirichlet's parameters, and infinite for a multinomial.
  CountDensity(const Eigen::MatrixXi& sources, const Vector& centre,
               double concentration)
      : sources_(sources),
        centre_(centre),
        dim_(sources.rows()),
        concentration_(concentration),
        counts_(dim_),
        terms_(dim_ * dim_),
        chances_(sources.cols()) {}

  void evaluate(const Block& rows, const Block& means,
                double* log_density) override {
    Eigen::Map<BlockColumn> result(log_density);
    probabilities_ = means.matrix().row(0).transpose() + centre_;
    totals_.setZero();
    result.setConstant(-std::log(real(sources_.cols())));
    for (Index b = 0; b < dim_; ++b) {
      counts_.array(b) = (rows.array(b) + centre_[b]).round().max(0);
      totals_ += counts_.array(b);
      result -= counts_.array(b).unaryExpr(&log_factorial);
    }
    result += totals_.unaryExpr(&log_factorial);
    if (overdispersed()) result -= rising(&log_rising, 1, totals_);
    for (Index t = 0; t < terms_.columns(); ++t) {
      const double p = probabilities_[t / dim_];
      const BlockColumn count = counts_.array(t % dim_);
      terms_.array(t) =
          overdispersed() ? rising(&log_rising, p, count) : count * std::log(p);
    }
    chances_.matrix().setZero();
    for_each_term([&](Index g, Index /*a*/, Index t) {
      chances_.array(g) += terms_.array(t);
    });
    kernels().softmax(chances_.column(0), chances_.columns(), false,
                      log_density);
  }

  void differentiate(const Block& /*rows*/, const Block& /*means*/,
                     Block& scores) override {
    for (Index t = 0; t < terms_.columns(); ++t) {
      const double p = probabilities_[t / dim_];
      const BlockColumn count = counts_.array(t % dim_);
      terms_.array(t) = overdispersed()
                            ? BlockColumn(concentration_ *
                                          rising(&log_rising_slope, p, count))
                            : count / p;
    }
    scores.matrix().setZero();
    for_each_term([&](Index g, Index a, Index t) {
      scores.array(a) += chances_.array(g) * terms_.array(t);
    });
    if (!overdispersed()) return;
    scores.array(dim_) = concentration_ * rising(&log_rising_slope, 1, totals_);
    for (Index a = 0; a < dim_; ++a)
      scores.array(dim_) -= probabilities_[a] * scores.array(a);
  }

 private:
  bool overdispersed() const { return concentration_ < kInfinity; }

  BlockColumn rising(double (*f)(double, double), double share,
                     const BlockColumn& counts) const {
    return counts.unaryExpr(
        [&](double count) { return f(concentration_ * share, count); });
  }

  template <typename Visit>
  void for_each_term(const Visit& visit) const {
    for (Index g = 0; g < sources_.cols(); ++g) {
      for (Index a = 0; a < dim_; ++a) visit(g, a, a * dim_ + sources_(a, g));
    }
  }

  const Eigen::MatrixXi& sources_;
  const Vector& centre_;
  Index dim_;
  double concentration_;
  Vector probabilities_;
  Block counts_, terms_, chances_;
  BlockColumn totals_;
};

class CountFamily final : public ObservedFamily {
 public:
  CountFamily(const GroupPtr& group, const Space& space,
              Observation observation, bool overdispersed, double total)
      : ObservedFamily(group, space, std::move(observation)),
        overdispersed_(overdispersed),
        total_(total),
        unit_(space.unscale(0, 0)),
        least_shape_(std::log(kLeastOverdispersion / total)),
        sources_(group->dim(), count_of(group->elements())) {
    require(terms() == 1 && !this->observation().truncates(),
            "Counts can have neither covariates for the means nor truncation.");
    for (Index g = 0; g < sources_.cols(); ++g) {
      for (Index a = 0; a < dim(); ++a)
        group->elements()[g].row(a).maxCoeff(&sources_(a, g));
    }
  }

  Index law_size() const override { return overdispersed_ ? 1 : 0; }

  Matrix tangent(const Vector& /*location*/,
                 const Matrix& stratum) const override {
    return product(stratum, null_space(stratum.colwise().sum()));
  }

  Matrix along_bounds(const Vector& location,
                      const Matrix& stratum) const override {
    const Vector empty =
        (probabilities(location).array() < 2 * kLeastProbability)
            .cast<double>();
    return product(stratum, null_space(empty.asDiagonal() * stratum));
  }

  Vector nearest_location(const Vector& point) const override {
    return location_of(probabilities(point.array() - point.mean()));
  }

  Vector nearest_shape(const Vector& shape) const override {
    Vector nearest = shape;
    if (overdispersed_)
      nearest[0] = std::clamp(shape[0], least_shape_, -least_shape_);
    return nearest;
  }

  bool at_limit(const Vector& shape) const override {
    return overdispersed_ && shape[0] < least_shape_ + 1e-3;
  }

  double spread(const Vector& shape) const override {
    const double rho = overdispersed_ ? correlation(shape) : 0;
    return std::sqrt((rho + (1 - rho) / total_) / real(dim())) / unit_;
  }

  Vector natural_shape(const Vector& shape,
                       const Matrix& /*frame*/) const override {
    Vector natural = Vector::Zero(shape.size());
    if (overdispersed_) natural[0] = correlation(shape);
    return natural;
  }

  std::unique_ptr<RowDensity> row_density(const Vector& shape,
                                          bool /*window*/) const override {
    return std::make_unique<CountDensity>(
        sources_, row_space().centre,
        overdispersed_ ? std::exp(-shape[0]) : kInfinity);
  }

  // The start doubles a typical row's variance, and no probability is so near
  // zero that it could not leave.
  void match(std::vector<Tallied>& sharing) const override {
    Family::match(sharing);
    for (Tallied& part : sharing) {
      part.component.location *= 1 - 1 / (1 + part.tally.count * total_);
      part.component.shape.head(law_size()).setConstant(-std::log(total_));
    }
  }

 protected:
  // A probability times its score is the count that it explains. For the
  // Dirichlet-multinomial this is Minka's fixed point.
  void maximise_law(std::vector<Tallied>& sharing) const override {
    const double step = overdispersed_ ? last_step(sharing) : 0;
    for (auto& [component, tally, stratum] : sharing) {
      const Vector counts = probabilities(component.location)
                                .cwiseProduct(tally.first.head(dim()));
      component.location =
          location_of(stratum * (stratum.transpose() * counts) / counts.sum());
      component.shape.head(law_size()).array() += step;
    }
  }

 private:
  static double correlation(const Vector& shape) {
    return 1 / (1 + std::exp(-shape[0]));
  }
  Vector probabilities(const Vector& location) const {
    return row_space().centre + unit_ * location;
  }

  Vector location_of(const Vector& probabilities) const {
    const Vector valid = probabilities.cwiseMax(kLeastProbability);
    return (valid / valid.sum() - row_space().centre) / unit_;
  }

  bool overdispersed_;
  double total_, unit_, least_shape_;
  Eigen::MatrixXi sources_;
};

}  // namespace

std::unique_ptr<Family> count_family(const GroupPtr& group, const Space& space,
                                     Observation observation,
                                     bool overdispersed, double total) {
  return std::make_unique<CountFamily>(group, space, std::move(observation),
                                       overdispersed, total);
}

}  // namespace foldmix
