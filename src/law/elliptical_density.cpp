// This file evaluates the Gaussian and Student densities of rows that may have
// errors and gaps. With r a row less its mean, P its precision, q = r'P r and m
// values observed,
//   Gaussian: log f = c(m) + log det P / 2 - q / 2,
//   Student:  log f = c(m) + log det P / 2 - (df + m) log(1 + q / df) / 2.
// Errors and gaps give every row a precision of its own, so a whole block of
// matrices is inverted at once.
#include <cmath>

#include "core/linalg.h"
#include "core/special.h"
#include "law/elliptical.h"
#include "law/size_integral.h"

namespace foldmix {
namespace {

class EllipticalDensity final : public RowDensity {
 public:
  explicit EllipticalDensity(Elliptical law)
      : law_(std::move(law)),
        dim_(law_.covariance.rows()),
        standard_(law_.df),
        variances_(dim_),
        precision_(dim_ * dim_),
        products_(dim_ * dim_),
        residual_(dim_),
        pulled_(dim_) {}

  void evaluate(const Matrix& element, const RowBlock& rows,
                Block& out) override {
    const Kernels& kernel = kernels();
    const bool turned =
        element_ == nullptr || (!law_.commutes && element_ != &element);
    if (turned) turn(element);
    if (variances_.take(rows.column(RowBlock::kVariances)) || turned) invert();
    kernel.combine(rows.column(RowBlock::kMeans), dim_, element.data(), nullptr,
                   false, residual_.column(0), dim_);
    for (Index a = 0; a < dim_; ++a)
      residual_.array(a) =
          rows.array(RowBlock::kValues, a) - residual_.array(a);
    for (Index a = 0; a < dim_; ++a)
      kernel.dot(precision_.column(a * dim_), residual_.column(0), dim_,
                 pulled_.column(a));
    kernel.dot(pulled_.column(0), residual_.column(0), dim_, squares_.data());
    if (gaussian()) {
      out.array(0) = constant_ - squares_ / 2;
    } else {
      const KernelMoments student = kernel_at(squares_, seen_, law_.df);
      out.array(0) = constant_ + student.log_value;
      weight_ = student.weight;
      df_slope_ = student.df_slope;
    }
    if (imputes_) return expect(rows, out);
    if (out.columns() > 1) differentiate(element, out);
  }

  void impute() override {
    imputes_ = true;
    law_.changes.clear();
    law_.free_df = false;
  }

  bool chance(const Interval& interval, Vector& out) const override {
    if (dim_ > 1 || (interval.variance > 0 && !gaussian())) return false;
    const double variance = law_.covariance(0, 0) + interval.variance;
    const double sd = std::sqrt(variance);
    const double lower = (interval.lower - interval.mean) / sd;
    const double upper = (interval.upper - interval.mean) / sd;
    out.setZero();
    out[0] = std::fmax(standard_.log_between(lower, upper), kLogZero);
    if (out.size() == 1 || out[0] == kLogZero) return true;
    for (const auto& [z, sign] : {std::pair{lower, 1.0}, {upper, -1.0}}) {
      if (!std::isfinite(z)) continue;
      const double height = sign * std::exp(standard_.log_density(z) - out[0]);
      out[1] += height / sd;
      for (Index e = 0; e < count_of(law_.changes); ++e)
        out[2 + e] += z * height * law_.changes[e](0, 0) / (2 * variance);
    }
    // The tails have no closed derivative in the degrees of freedom.
    const auto moved = [&](double step) {
      return StandardLaw(law_.df * std::exp(step)).log_between(lower, upper) /
             (2 * step);
    };
    if (law_.free_df)
      out[out.size() - 1] =
          moved(10 * kDifferenceStep) + moved(-10 * kDifferenceStep);
    return true;
  }

 private:
  bool gaussian() const { return law_.df == kInfinity; }

  // Writes the expected values of the gaps, by regression on the observed
  // values. The formula is the same for Student's law.
  void expect(const RowBlock& rows, Block& out) const {
    kernels().combine(pulled_.column(0), dim_, covariance_.data(), nullptr,
                      false, out.column(1), dim_);
    for (Index a = 0; a < dim_; ++a)
      out.array(1 + a) += rows.array(RowBlock::kValues, a) - residual_.array(a);
  }

  // With w = -2 d log f / d q, the partials are w P r in the mean and (w P r
  // r'P - P) / 2 in the covariance.
  void differentiate(const Matrix& element, Block& out) {
    const Kernels& kernel = kernels();
    kernel.multiply(pulled_.column(0), weight_.data(), residual_.column(0),
                    dim_);
    back_ = element.transpose();
    kernel.combine(residual_.column(0), dim_, back_.data(), nullptr, false,
                   out.column(1), dim_);
    for (Index e = 0; e < dim_ * dim_; ++e)
      products_.array(e) = residual_.array(e / dim_) * pulled_.array(e % dim_) -
                           precision_.array(e);
    kernel.combine(products_.column(0), dim_ * dim_, halved_changes_.data(),
                   nullptr, false, out.column(1 + dim_),
                   halved_changes_.cols());
    if (law_.free_df)
      out.array(out.columns() - 1) = constant_slope_ + df_slope_;
  }

  // Moves the covariance and its derivatives by the inverse of an `element`, so
  // that the rows, with their errors and gaps, can stay as they are.
  void turn(const Matrix& element) {
    element_ = &element;
    covariance_ = congruence(element.transpose(), law_.covariance);
    halved_changes_.resize(dim_ * dim_, count_of(law_.changes));
    for (Index e = 0; e < halved_changes_.cols(); ++e)
      Eigen::Map<Matrix>(halved_changes_.col(e).data(), dim_, dim_) =
          congruence(element.transpose(), law_.changes[e]) / 2;
  }

  // Finds each row's precision. A missing column is made independent of the
  // rest, with unit variance, and then gets no precision.
  void invert() {
    const auto entry = [&](Index a, Index b) {
      return precision_.array(a * dim_ + b);
    };
    Block& seen = residual_;
    seen.matrix() = (variances_.matrix().array() < kInfinity).cast<double>();
    for (Index a = 0; a < dim_; ++a) {
      for (Index b = 0; b < dim_; ++b)
        entry(a, b) = covariance_(a, b) * seen.array(a) * seen.array(b);
      entry(a, a) += (seen.array(a) > 0).select(variances_.array(a), 1);
    }
    seen_ = seen.matrix().rowwise().sum();
    set_constants();
    constant_ -= invert_each(precision_, dim_) / 2;
    for (Index a = 0; a < dim_; ++a) entry(a, a) *= seen.array(a);
  }

  // Sets c(m), and its derivative in the log degrees of freedom.
  void set_constants() {
    const double df = law_.df;
    constant_ = -seen_ / 2 * std::log((gaussian() ? 2 : df) * kPi);
    for (Index m = 1; !gaussian() && m <= dim_; ++m) {
      if (!(seen_ == real(m)).any()) continue;
      const double half = real(m) / 2;
      constant_ += (seen_ == real(m)).cast<double>() * log_rising(df / 2, half);
      constant_slope_ =
          (seen_ == real(m))
              .select(df * log_rising_slope(df / 2, half) / 2 - half,
                      constant_slope_);
    }
  }

  Elliptical law_;
  Index dim_;
  StandardLaw standard_;
  bool imputes_ = false;
  // This is the element that turn() was last given.
  const Matrix* element_ = nullptr;
  Matrix covariance_, halved_changes_, back_;
  Block variances_, precision_, products_, residual_, pulled_;
  BlockColumn seen_, constant_, squares_;
  BlockColumn weight_ = BlockColumn::Ones();
  BlockColumn constant_slope_ = BlockColumn::Zero();
  BlockColumn df_slope_ = BlockColumn::Zero();
};

}  // namespace

std::unique_ptr<RowDensity> elliptical_density(Elliptical law) {
  return std::make_unique<EllipticalDensity>(std::move(law));
}

}  // namespace foldmix
