// This file evaluates the laws of counts. With counts x, their total n,
// probabilities p and the concentration c = 1 / rho - 1,
//   multinomial:   log f = log n! - sum log x! + sum x log p,
//   overdispersed: log f = log n! - sum log x! + sum R(c p, x) - R(c, n),
// where R(a, x) = log Gamma(a + x) - log Gamma(a).
#include "law/counts.h"

#include <cmath>

#include "core/special.h"

namespace foldmix {
namespace {

// Overdispersion stops where it adds this share to a typical row's variance.
constexpr double kLeastOverdispersion = 1e-4;

double log_factorial(double count) {
  static const Vector table =
      Vector::LinSpaced(1024, 0, 1023).unaryExpr([](double x) {
        return log_rising(1, x);
      });
  return count < real(table.size()) ? table[static_cast<Index>(count)]
                                    : log_rising(1, count);
}

class CountDensity final : public RowDensity {
 public:
  // The concentration of a multinomial is infinite.
  CountDensity(Index dim, double concentration)
      : dim_(dim),
        concentration_(concentration),
        counts_(dim),
        means_(dim),
        terms_(dim * dim + 1),
        slopes_(dim * dim + 1) {}

  void evaluate(const Matrix& element, const RowBlock& rows,
                Block& out) override {
    const bool partials = out.columns() > 1;
    const bool in_shape = out.columns() > 1 + dim_;
    const bool changed = counts_.take(rows.column(RowBlock::kValues));
    if (means_.take(rows.column(RowBlock::kMeans)) || changed)
      find_terms(partials);
    out.array(0) = terms_.array(dim_ * dim_);
    if (in_shape) out.array(1 + dim_) = slopes_.array(dim_ * dim_);
    for (Index a = 0, b = 0; a < dim_; ++a) {
      element.row(a).maxCoeff(&b);
      out.array(0) += terms_.array(a * dim_ + b);
      if (partials) out.array(1 + a) = slopes_.array(a * dim_ + b);
      if (in_shape) out.array(1 + dim_) -= means_.array(a) * out.array(1 + a);
    }
  }

 private:
  // Tabulates the terms of the log density for all permutations at once. Term
  // (a, b) assigns count b to category a, and a permutation uses one such term
  // for each category. The last term is common to all permutations.
  void find_terms(bool partials) {
    const Index last = dim_ * dim_;
    const BlockColumn totals = counts_.matrix().rowwise().sum();
    for (Index t = 0; t < last; ++t)
      set_term(t, means_.array(t / dim_), counts_.array(t % dim_), partials);
    set_term(last, BlockColumn::Ones(), totals, partials);
    terms_.array(last) = totals.unaryExpr(&log_factorial) - terms_.array(last);
    for (Index b = 0; b < dim_; ++b)
      terms_.array(last) -= counts_.array(b).unaryExpr(&log_factorial);
  }

  void set_term(Index t, const BlockColumn& p, const BlockColumn& x,
                bool partials) {
    const double c = concentration_;
    if (c == kInfinity) {
      terms_.array(t) = p;
      kernels().logarithm(terms_.column(t), 1);
      terms_.array(t) *= x;
      slopes_.array(t) = x / p;
      return;
    }
    terms_.array(t) = (c * p).binaryExpr(x, &log_rising);
    if (partials)
      slopes_.array(t) = c * (c * p).binaryExpr(x, &log_rising_slope);
  }

  Index dim_;
  double concentration_;
  Block counts_, means_, terms_, slopes_;
};

class CountLaw final : public Law {
 public:
  CountLaw(Index dim, bool overdispersed, double total, double unit)
      : Law({Support::kCounts, overdispersed ? 1 : 0}),
        dim_(dim),
        total_(total),
        unit_(unit),
        least_(std::log(kLeastOverdispersion / total)) {}

  std::unique_ptr<RowDensity> row_density(const Vector& shape,
                                          const Part& /*part*/) const override {
    return std::make_unique<CountDensity>(
        dim_, traits.size > 0 ? std::exp(-shape[0]) : kInfinity);
  }

  double spread(const Vector& shape) const override {
    const double rho = natural(shape, {}).sum();
    return std::sqrt((rho + (1 - rho) / total_) / real(dim_)) / unit_;
  }

  // The start has an overdispersion that doubles a typical row's variance.
  Vector fit(const Matrix& /*scatter*/) const override {
    return Vector::Constant(traits.size, -std::log(total_));
  }

  Vector natural(const Vector& shape, const Matrix& /*frame*/) const override {
    return (1 + (-shape).array().exp()).inverse();
  }

  Vector nearest(const Vector& shape) const override {
    return shape.cwiseMax(least_).cwiseMin(-least_);
  }

  bool at_limit(const Vector& shape) const override {
    return (shape.array() < least_ + 1e-3).any();
  }

 private:
  Index dim_;
  double total_, unit_, least_;
};

}  // namespace

std::unique_ptr<Law> count_law(Index dim, bool overdispersed, double total,
                               double unit) {
  return std::make_unique<CountLaw>(dim, overdispersed, total, unit);
}

}  // namespace foldmix
