// This file averages a Gaussian or Student density over the poses of a group,
// by quadrature, and over any lost size. By Fisher's identity, a partial
// derivative of the log average is the posterior mean of the partials at the
// nodes. The expected value of a gap is a posterior mean in the same way.
#include <algorithm>
#include <cmath>

#include "core/special.h"
#include "law/posed_rows.h"
#include "law/signal_rows.h"
#include "law/tabled_rows.h"

namespace foldmix {
namespace {

// A node with a posterior probability below this is left out of the partials.
constexpr double kLeastChance = 1e-8;

// Pulls holds the whole precision times the row, the same times a residual, and
// that residual's factor scores. The residual is (guess + offset) times the
// row, less the moved mean.
struct Pulls {
  explicit Pulls(const PosedRows& at)
      : row(at.dim), residual(at.dim), factors(at.factors) {}

  void find(const PosedRows& at, const BlockColumn& offset) {
    std::copy_n(at.pulled_row.column(0), at.dim * kBlockRows, row.column(0));
    std::copy_n(at.pulled.column(0), at.dim * kBlockRows, residual.column(0));
    at.add_loadings(at.pulled, at.row_factors.column(0), -1, row);
    at.add_loadings(at.pulled, at.residual_factors.column(0), -1, residual);
    kernels().add_multiple(row.column(0), offset.data(), residual.column(0),
                           at.dim);
    for (Index f = 0; f < at.factors; ++f)
      factors.array(f) =
          at.residual_factors.array(f) + offset * at.row_factors.array(f);
  }

  Block row, residual, factors;
};

// PartialSums accumulates the partial derivatives over the nodes. With v the
// precision P times the residual, and w as in KernelMoments, those at a node
// are w v in the mean and (w v v' - P) / 2 in the covariance.
class PartialSums {
 public:
  explicit PartialSums(const PosedRows& at)
      : at_(at),
        parts_(at.law.covariance),
        free_factors_(parts_.has_free_loadings() ? at.factors : 0),
        pulls_(at),
        work_(at.dim),
        sums_((1 + free_factors_) * at.poses->width()),
        products_(parts_.changes.empty() ? 0 : at.dim * at.dim) {}

  void add(const BlockColumn& chances) {
    const Kernels& kernel = kernels();
    const Index dim = at_.dim;
    const BlockColumn weight = chances * at_.kernel.weight;
    const BlockColumn spread = chances * at_.kernel.spread;
    pulls_.find(at_, at_.kernel.offset);
    const double* const residual = pulls_.residual.column(0);
    const double* const row = pulls_.row.column(0);
    kernel.multiply(residual, weight.data(), work_.column(0), dim);
    at_.poses->add_back(work_.column(0), sums_.column(0));
    // Adds the posterior mean, over the size, of w v times a linear function of
    // the residual. That function has the value `of_residual` at the mean size,
    // and the slope `of_row` in the size.
    const auto add_product = [&](const BlockColumn& of_residual,
                                 const BlockColumn& of_row, double* out) {
      kernel.add_multiple(residual, BlockColumn(weight * of_residual).data(),
                          out, dim);
      kernel.add_multiple(row, BlockColumn(spread * of_row).data(), out, dim);
    };
    for (Index f = 0; f < free_factors_; ++f) {
      work_.matrix().setZero();
      at_.add_loadings(at_.pulled, at_.inverse.column(f * at_.factors), -1,
                       work_);
      work_.scale(chances.data());
      trace_ -= at_.dots(work_, 0, at_.pulled, 1 + f);
      add_product(pulls_.factors.array(f), at_.row_factors.array(f),
                  work_.column(0));
      at_.poses->add_back(work_.column(0),
                          sums_.column((1 + f) * at_.poses->width()));
    }
    for (Index j = 0; j * dim < products_.columns(); ++j)
      add_product(pulls_.residual.array(j), pulls_.row.array(j),
                  products_.column(j * dim));
    trace_ += weight * row_dots(residual, residual, dim) +
              spread * row_dots(row, row, dim);
    df_slope_ += chances * at_.kernel.df_slope;
  }

  // Multiplies all the chances so far by a `factor`.
  void scale(const BlockColumn& factor) {
    sums_.scale(factor.data());
    products_.scale(factor.data());
    trace_ *= factor;
    df_slope_ *= factor;
  }

  // Writes the partials to the columns of `out` from the second on. The last is
  // added to, since it holds the slope of the law's constant.
  void finish(Block& out) {
    const Index dim = at_.dim;
    const Poses& poses = *at_.poses;
    poses.finish(sums_.column(0), out.column(1));
    Index next = 1 + dim;
    if (parts_.noise_slope != 0)
      out.array(next++) =
          parts_.noise_slope / 2 * (trace_ - at_.precision.trace);
    if (products_.columns() > 0)
      products_.matrix() =
          (products_.matrix() - at_.precision.dense().matrix()) / 2;
    for (const Matrix& change : parts_.changes)
      kernels().combine(products_.column(0), dim * dim, change.data(), nullptr,
                        false, out.column(next++), 1);
    for (Index f = 0; f < free_factors_; ++f) {
      poses.finish(sums_.column((1 + f) * poses.width()), work_.column(0));
      next += map_columns(work_.column(0), dim, parts_.loading_map,
                          out.column(next));
    }
    if (at_.law.free_df) out.array(out.columns() - 1) += df_slope_;
  }

 private:
  const PosedRows& at_;
  const CovarianceParts& parts_;
  Index free_factors_;
  Pulls pulls_;
  Block work_;
  Block sums_;      // for the mean and each factor, moved back
  Block products_;  // of w v v'
  BlockColumn trace_ = BlockColumn::Zero(), df_slope_ = BlockColumn::Zero();
};

// ExpectedSums accumulates the expected values of the rows over the nodes, and
// then restores each row's own baselines and size.
class ExpectedSums {
 public:
  explicit ExpectedSums(const PosedRows& at)
      : at_(at), pulls_(at), values_(at.dim), gaps_(at.dim), sums_(at.dim) {}

  // The values are linear in one over the size, so they are found at its
  // harmonic mean, which is taken to second order.
  void add(const BlockColumn& chances) {
    const Contrasts& rows = at_.rows;
    const CovarianceParts& parts = at_.law.covariance;
    const BlockColumn mean = (at_.guess + at_.kernel.offset).max(1e-100);
    const BlockColumn size =
        mean / (1 + at_.kernel.spread / at_.kernel.weight / mean.square());
    pulls_.find(at_, size - at_.guess);
    values_.matrix() = parts.noise * pulls_.residual.matrix();
    if (parts.dense.size() > 0)
      kernels().combine(pulls_.residual.column(0), at_.dim, parts.dense.data(),
                        nullptr, false, values_.column(0), at_.dim);
    values_.matrix() += at_.moved.matrix().leftCols(at_.dim);
    at_.add_loadings(at_.moved, pulls_.factors.column(0), 1, values_);
    // The baselines are what remains of the observed values after these fitted
    // values and the expected errors are taken away.
    for (Index j = 0; j < at_.dim; ++j)
      gaps_.array(j) = size * rows.values.array(j) - values_.array(j) -
                       rows.variances.array(j) * pulls_.residual.array(j);
    const Block levels = rows.levels_of(gaps_.column(0), rows.seen);
    for (Index j = 0; j < count_of(rows.baselines); ++j)
      values_.array(j) += levels.array(rows.baselines[j]);
    kernels().add_multiple(values_.column(0),
                           BlockColumn(chances / size).data(), sums_.column(0),
                           at_.dim);
  }

  void scale(const BlockColumn& factor) { sums_.scale(factor.data()); }

  void finish(Block& out) const {
    const Contrasts& rows = at_.rows;
    kernels().multiply(sums_.column(0), rows.sizes.data(), out.column(1),
                       at_.dim);
    for (Index j = 0; j < count_of(rows.baselines); ++j)
      out.array(1 + j) += rows.levels.array(rows.baselines[j]);
  }

 private:
  const PosedRows& at_;
  Pulls pulls_;
  Block values_, gaps_, sums_;
};

// Gives the log of a rule's weighted sum. It sets the posterior probabilities
// of the nodes, and drops those that are negligible.
double to_chances(std::vector<Node>& nodes) {
  double top = -kInfinity;
  for (Node& node : nodes)
    top = std::max(top, node.log_weight + node.log_value);
  double total = 0;
  for (Node& node : nodes) {
    const double lag = node.log_weight + node.log_value - top;
    node.chance = lag < -kNegligibleLog ? 0 : std::exp(lag);
    total += node.chance;
  }
  for (Node& node : nodes) node.chance /= total;
  nodes.erase(std::remove_if(
                  nodes.begin(), nodes.end(),
                  [](const Node& node) { return node.chance < kLeastChance; }),
              nodes.end());
  return top + std::log(total);
}

// PosedDensity chooses the quickest kernel that suits each block of rows, and
// averages it.
class PosedDensity final : public RowDensity {
 public:
  PosedDensity(PosedElliptical law, const Group& group)
      : law_(std::move(law)),
        group_(group),
        has_tables_(group.poses()->tables() != nullptr),
        has_signals_(group.poses()->shifts().signals != nullptr) {}

  void impute() override { imputes_ = true; }

  // Student's scores are not polynomials in the pose, so a few Hermite nodes
  // would miss their variance by a percent.
  void follow(RowDensity& leader) override {
    if (law_.df < kInfinity) return;
    leader_ = &dynamic_cast<PosedDensity&>(leader);
    leader_->leads_ = true;
  }

  void evaluate(const Matrix& /*element*/, const RowBlock& rows,
                Block& out) override {
    if (has_tables_ && !imputes_ && TabledRows::suits(law_, group_, rows)) {
      if (!tabled_) tabled_.emplace(law_, group_);
      tabled_->read(rows);
      return average(*tabled_, out, [&]() -> TabledRows& { return *tabled_; });
    }
    if (has_signals_ && !imputes_ && SignalRows::suits(law_, group_, rows)) {
      SignalRows signals(law_, group_, rows);
      return average(signals, out, [&]() -> SignalRows& { return signals; });
    }
    PosedRows posed(law_, group_, rows);
    if (imputes_)
      return average(posed, out, [&] { return ExpectedSums(posed); });
    average(posed, out, [&] { return PartialSums(posed); });
  }

 private:
  // Gives the log density, and in any further columns the posterior means of
  // the sums that `make_sums` gives.
  template <typename MakeSums>
  void average(PosedKernel& posed, Block& out, const MakeSums& make_sums) {
    if (leader_ == nullptr) {
      posed.needs_variances = leads_;
      rules_ = posed.poses->rules(posed);
      for (Index row = 0; row < kBlockRows; ++row)
        log_sums_[row] = to_chances(rules_[row]);
    }
    const PosedDensity& source = leader_ == nullptr ? *this : *leader_;
    set_constants(posed.count, out);
    out.array(0) += source.log_sums_ - posed.log_determinant / 2;
    if (out.columns() > 1) {
      auto&& sums = make_sums();
      out.array(0) += add_nodes(posed, source.rules_, sums);
      sums.finish(out);
    }
    // A row that has no contrasts says nothing.
    for (Index row = 0; !imputes_ && row < kBlockRows; ++row) {
      if (posed.count[row] < 1) out.matrix().row(row).setZero();
    }
  }

  // Adds each node to the `sums` by its chance. A leader's chances are
  // reweighted by how far the kernel has changed, as in importance sampling.
  // Gives the log of the factor by which the rules' sums have changed.
  template <typename Sums>
  BlockColumn add_nodes(PosedKernel& posed, const Rules& rules,
                        Sums& sums) const {
    BlockColumn total = BlockColumn::Zero();
    BlockColumn first_change = BlockColumn::Zero();
    for (Index n = 0; posed.set_poses(rules, n); ++n) {
      BlockColumn chances = BlockColumn::Zero();
      BlockColumn change = BlockColumn::Zero();
      for (Index row = 0; row < kBlockRows; ++row) {
        if (n >= count_of(rules[row])) continue;
        chances[row] = rules[row][n].chance;
        change[row] = posed.kernel.log_value[row] - rules[row][n].log_value;
      }
      if (leader_ != nullptr) {
        if (n == 0) first_change = change;
        // The limit keeps the sums finite for a row that the law excludes.
        chances *= (change - first_change).min(kNegligibleLog).exp();
      }
      sums.add(chances);
      total += chances;
    }
    sums.scale(total.inverse());
    if (leader_ == nullptr) return BlockColumn::Zero();
    return first_change + logarithms(total);
  }

  // Writes the log of the law's normalising constant for each row's number of
  // contrasts, and its derivative in the log degrees of freedom.
  void set_constants(const BlockColumn& counts, Block& out) const {
    const double df = law_.df;
    out.array(out.columns() - 1).setZero();
    out.array(0) = -counts / 2 * std::log((df == kInfinity ? 2 : df) * kPi);
    const bool sloped = law_.free_df && !imputes_ && out.columns() > 1;
    for (Index row = 0; df < kInfinity && row < kBlockRows; ++row) {
      const double half = counts[row] / 2;
      out.column(0)[row] += log_rising(df / 2, half);
      if (sloped)
        out.column(out.columns() - 1)[row] =
            df * log_rising_slope(df / 2, half) / 2 - half;
    }
  }

  PosedElliptical law_;
  const Group& group_;
  bool has_tables_, has_signals_;
  bool imputes_ = false;
  std::optional<TabledRows> tabled_;
  PosedDensity* leader_ = nullptr;
  bool leads_ = false;
  // These are for the rows that were last read, unless there is a leader.
  Rules rules_;
  BlockColumn log_sums_;
};

}  // namespace

std::unique_ptr<RowDensity> posed_elliptical(PosedElliptical law,
                                             const Group& group) {
  return std::make_unique<PosedDensity>(std::move(law), group);
}

}  // namespace foldmix
