// This file integrates a density along one column at a time, by adaptive
// Gauss-Legendre quadrature. Integrals over several columns are nested.
#include "family/recording.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <deque>
#include <optional>
#include <utility>

#include "core/parallel.h"
#include "core/special.h"

namespace foldmix {
namespace {

// A block holds kNodes panels of a rule with kNodes nodes.
constexpr Index kNodes = 8;
using Panels = Eigen::Matrix<double, kNodes, kNodes>;

// Gives the rule for one panel, with a row for each node. Its columns hold the
// nodes on [-1, 1], the log weights, and two vectors that extract the last two
// Legendre coefficients from the weighted values. Counts are summed by the
// midpoint rule, which is exact for them.
Matrix panel_rule(bool counts) {
  Matrix rule = Matrix::Zero(kNodes, 4);
  rule.col(0) = Vector::LinSpaced(kNodes, 1 - kNodes, kNodes - 1) / kNodes;
  rule.col(1).setConstant(-std::log(real(kNodes)));
  if (counts) return rule;
  const Cubature gauss = gauss_legendre(kNodes);
  rule << gauss.points, gauss.weights.array().log(), Vector::Ones(kNodes),
      gauss.points;
  for (double n = 2; n < kNodes; ++n) {
    rule.col(2) = ((2 * n - 1) * rule.col(0).cwiseProduct(rule.col(3)) -
                   (n - 1) * rule.col(2)) /
                  n;
    rule.col(2).swap(rule.col(3));
  }
  rule.rightCols(2) *= 2 * kNodes;
  return rule;
}

// An Integral integrates its inner density along one column, or along the angle
// of a point on the circle, or over the first of two counts with their total
// held fixed. A line or an angle is written as peak + spread sinh u, which
// suits both a narrow peak and heavy tails.
class Integral final : public RowDensity {
 public:
  Integral(std::unique_ptr<RowDensity> inner, const LawTraits& traits,
           Index dim, Index column, double spread)
      : inner_(std::move(inner)),
        traits_(traits),
        dim_(dim),
        column_(column),
        spread_(spread) {}

  void evaluate(const Matrix& element, const RowBlock& rows,
                Block& out) override {
    const auto lower = rows.array(RowBlock::kLower, column_);
    const auto upper = rows.array(RowBlock::kUpper, column_);
    const auto variances = rows.array(RowBlock::kVariances, column_);
    if ((upper - lower).sum() == 0 &&
        (traits_.takes_errors || variances.sum() == 0))
      return inner_->evaluate(element, rows, out);
    const auto is_point = [&](Index i) {
      return lower[i] == upper[i] && !blurs(variances[i]);
    };
    for (Index i = 0; i < kBlockRows; ++i) {
      if (!is_point(i)) continue;
      inner_->evaluate(element, rows, out);
      break;
    }
    for (Index i = 0; i < kBlockRows; ++i) {
      if (!is_point(i)) recall(element, rows, i, out);
    }
  }

 private:
  static constexpr Index kRemembered = 1024;

  // Says whether this integral must allow for an error or a gap of this
  // `variance`, because the law does not.
  bool blurs(double variance) const {
    return variance > 0 &&
           !(variance < kInfinity ? traits_.takes_errors : traits_.takes_gaps);
  }

  // Rounded values and common limits ask for the same integral again and again,
  // so results are kept under a hash of all that they depend on.
  void recall(const Matrix& element, const RowBlock& rows, Index i,
              Block& out) {
    if (keys_.empty()) {
      keys_.resize(kRemembered);
      results_.resize(out.columns(), kRemembered);
      result_.resize(out.columns());
    }
    auto key = static_cast<std::uint64_t>(
        reinterpret_cast<std::uintptr_t>(element.data()));
    for (const double* field : rows.fields) {
      for (Index j = 0; j < dim_; ++j) {
        std::uint64_t bits = 0;
        std::memcpy(&bits, field + j * kBlockRows + i, sizeof bits);
        key = (key ^ key >> 32U ^ bits ^ bits >> 29U) * 0x9e3779b97f4a7c15ULL;
      }
    }
    const auto slot = static_cast<Index>((key >> 40U) % kRemembered);
    if (keys_[slot] != key) {
      find(element, rows, i);
      keys_[slot] = key;
      results_.col(slot) = result_;
    }
    for (Index p = 0; p < out.columns(); ++p)
      out.column(p)[i] = results_(p, slot);
  }

  // Sets `result_` to the log integral for row i, followed by its partials.
  void find(const Matrix& element, const RowBlock& rows, Index i) {
    const auto at = [&](RowBlock::Field field, Index j) {
      return rows.column(field, j)[i];
    };
    cell_ = {at(RowBlock::kLower, column_), at(RowBlock::kUpper, column_),
             at(RowBlock::kMeans, 0), at(RowBlock::kVariances, column_)};
    if (cell_.lower == cell_.upper)
      cell_.lower = cell_.upper = at(RowBlock::kValues, column_);
    const Interval mirrored{-cell_.upper, -cell_.lower, cell_.mean,
                            cell_.variance};
    if (dim_ == 1 && inner_->chance(element(0) < 0 ? mirrored : cell_, result_))
      return;
    require(rows.depth < 2,
            "Rounding, errors or gaps here need an integral over more than two "
            "columns at once, which would take too long. Use fewer columns, or "
            "fold_gaussian(). Rounded columns must then be independent, and "
            "`group` must not mix them.");
    if (!nodes_) {
      nodes_.emplace(5 * dim_);
      values_.emplace(result_.size());
    }
    Vector image = Vector::Zero(dim_);
    for (Index j = 0; j < dim_; ++j) {
      for (Index f = 0; f < count_of(rows.fields); ++f)
        nodes_->array(f * dim_ + j)
            .setConstant(rows.fields[f][j * kBlockRows + i]);
      image += at(RowBlock::kMeans, j) * element.row(j);
    }
    nodes_->array(RowBlock::kLower * dim_ + column_).setZero();
    nodes_->array(RowBlock::kUpper * dim_ + column_).setZero();
    if (!blurs(cell_.variance)) cell_.variance = 0;
    if (cell_.variance > 0)
      nodes_->array(RowBlock::kVariances * dim_ + column_).setZero();
    integrate(element, rows.depth + 1, first_cuts(image));
  }

  // Gives the ends of the first panels, as values of u at which the integrand
  // changes its character. It sets the cell's mean to the peak, or for counts
  // to their total.
  std::vector<double> first_cuts(const Vector& image) {
    std::vector<double> cuts;
    if (traits_.support == Support::kCounts) {
      cell_.mean = nodes_->matrix().row(0).head(2).sum();
      cuts.push_back(std::floor(cell_.lower + 0.5) - 0.5);
      while (cuts.back() < cell_.upper) cuts.push_back(cuts.back() + kNodes);
      return cuts;
    }
    cell_.mean = inner_->peak(image[column_]);
    if (traits_.support == Support::kSphere)
      cell_.mean =
          cell_.lower +
          std::remainder(std::atan2(image[1], image[0]) - cell_.lower, 2 * kPi);
    const auto u = [&](double t) {
      return std::clamp(std::asinh((t - cell_.mean) / spread_), -40.0, 40.0);
    };
    const double first = cell_.variance > 0 ? u(-kInfinity) : u(cell_.lower);
    const double last = cell_.variance > 0 ? u(kInfinity) : u(cell_.upper);
    cuts = {first, -8, -2.7, -1.4, 0, 1.4, 2.7, 8, last};
    const double sd =
        cell_.variance < kInfinity ? std::sqrt(cell_.variance) : 0;
    for (const double steps : {-6.0, -2.0, 2.0, 6.0}) {
      for (const double end : {cell_.lower, cell_.upper})
        if (sd > 0) cuts.push_back(u(end + steps * sd));
    }
    for (double& cut : cuts) cut = std::clamp(cut, first, last);
    std::sort(cuts.begin(), cuts.end());
    return cuts;
  }

  // Writes the point at u to row `lane` of the nodes. It returns the log of the
  // factor that multiplies the density there: the Jacobian, times the
  // likelihood of any error.
  double place(double u, Index lane) {
    double* const value = nodes_->column(column_) + lane;
    if (traits_.support == Support::kCounts) {
      *value = std::min(std::round(u), cell_.mean);
      value[kBlockRows] = cell_.mean - *value;
      const double part =
          std::min(u + 0.5, cell_.upper) - std::max(u - 0.5, cell_.lower);
      return part >= 1 ? 0 : std::log(std::max(part, 0.0));
    }
    const double sinh = std::sinh(u);
    const double t = cell_.mean + spread_ * sinh;
    *value = traits_.support == Support::kSphere ? std::cos(t) : t;
    if (traits_.support == Support::kSphere) value[kBlockRows] = std::sin(t);
    const double slope = std::log(square(spread_) * (1 + square(sinh))) / 2;
    if (cell_.variance == 0 || cell_.variance == kInfinity) return slope;
    static const StandardLaw normal(kInfinity);
    const double sd = std::sqrt(cell_.variance);
    const double z = (cell_.lower - t) / sd;
    return slope + (cell_.lower == cell_.upper
                        ? normal.log_density(z) - std::log(sd)
                        : normal.log_between(z, (cell_.upper - t) / sd));
  }

  // A Gauss rule's relative error is about the square of the last coefficients
  // that it resolves. Panels are halved until that is below 1e-8 of the
  // largest.
  void integrate(const Matrix& element, int depth,
                 const std::vector<double>& cuts) {
    static const std::array<Matrix, 2> rules{panel_rule(false),
                                             panel_rule(true)};
    const Matrix& rule = rules[traits_.support == Support::kCounts ? 1 : 0];
    std::deque<std::pair<double, double>> panels;  // middle and half width
    for (Index c = 1; c < count_of(cuts); ++c) {
      const double half = (cuts[c] - cuts[c - 1]) / 2;
      if (half > 0) panels.emplace_back(cuts[c] - half, half);
    }
    RowBlock nodes(*nodes_, dim_, nodes_->column(RowBlock::kMeans * dim_));
    nodes.depth = depth;
    double top = kLogZero;  // sums are in units of its exponential
    double largest = 0;
    result_.setZero();
    for (int round = 0; !panels.empty(); ++round) {
      check_interrupt();
      const Index used = std::min(kNodes, count_of(panels));
      Panels terms = Panels::Constant(kLogZero);
      for (Index p = 0; p < used; ++p) {
        const auto [middle, half] = panels[p];
        terms.col(p) = rule.col(1).array() + std::log(2 * half);
        for (Index n = 0; n < kNodes; ++n)
          terms(n, p) += place(middle + half * rule(n, 0), p * kNodes + n);
      }
      for (Index j = 0; j < dim_; ++j)
        std::fill(nodes_->column(j) + used * kNodes, nodes_->column(j + 1),
                  nodes_->column(j)[0]);
      inner_->evaluate(element, nodes, *values_);
      Eigen::Map<BlockColumn> flat(terms.data());
      flat = (flat + values_->array(0)).max(2 * kLogZero);
      const double before = std::exchange(top, std::max(top, flat.maxCoeff()));
      flat -= top;
      kernels().exponentiate(flat.data(), 1);
      result_ *= std::exp(before - top);
      largest = std::max(largest * std::exp(before - top),
                         terms.colwise().sum().maxCoeff());
      for (Index p = 0; p < used; ++p) {
        const auto [middle, half] = panels.front();
        panels.pop_front();
        const double rest = std::abs(rule.col(2).dot(terms.col(p))) +
                            std::abs(rule.col(3).dot(terms.col(p)));
        if (round > 200 || !(rest * rest > 1e-8 * terms.col(p).sum() * largest))
          continue;
        panels.emplace_back(middle - half / 2, half / 2);
        panels.emplace_back(middle + half / 2, half / 2);
        terms.col(p).setZero();
      }
      values_->array(0).setOnes();
      for (Index p = 0; p < result_.size(); ++p)
        result_[p] += (flat * values_->array(p)).sum();
    }
    const double total = std::max(result_[0], 1e-300);
    result_ /= total;
    result_[0] = top + std::log(total);
  }

  std::unique_ptr<RowDensity> inner_;
  LawTraits traits_;
  Index dim_, column_;
  double spread_;
  Interval cell_{};
  std::optional<Block> nodes_, values_;
  Vector result_;
  std::vector<std::uint64_t> keys_;
  Matrix results_;
};

}  // namespace

std::unique_ptr<RowDensity> as_recorded(std::unique_ptr<RowDensity> density,
                                        const LawTraits& traits,
                                        const Part& part, double spread) {
  const Index columns = traits.support == Support::kSpace ? part.dim() : 1;
  for (Index j = 0; j < columns; ++j)
    density = std::make_unique<Integral>(std::move(density), traits, part.dim(),
                                         j, spread * part.units[j]);
  return density;
}

}  // namespace foldmix
