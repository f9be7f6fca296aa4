// This file computes the orbit sum over shifts in the Fourier domain. With X
// and L the spectra of a row and of `linear`, the log term of the shift phi is
// Re sum_l conj(L_l) X_l exp(i l phi), summed over channels.
#include <cmath>

#include "core/linalg.h"
#include "group/circle_rule.h"

namespace foldmix {
namespace {

// A log term is about a signal's power over the noise variance, and
// cancellation in an uncentred variance magnifies rounding by that factor.
// Below this size, a Hessian keeps eight digits.
constexpr double kLargestUncentred = 1e6;

class ShiftSum final : public OrbitSum {
 public:
  // The columns of `nodes_` are ones, each channel's spectrum, the series, the
  // moments of the angle, and each channel's expected spectrum.
  ShiftSum(const Signals& signals, const Vector& linear)
      : OrbitSum(0),
        signals_(signals),
        analysis_(signals.analysis()),
        transforms_(signals.transforms()),
        count_(signals.harmonics),
        series_(1 + 2 * count_ * signals.channels),
        moments_(series_ + 2 * count_),
        images_(moments_ + 2 * count_),
        nodes_(images_ + series_ - 1),
        rule_(signals),
        sums_(series_ - 1) {
    nodes_.array(0).setOnes();
    const Matrix own =
        cross(analysis_, Eigen::Map<const Matrix>(
                             linear.data(), signals.samples, signals.channels));
    for (Index part = 0; part < 2 * count_; ++part) {
      const Index l = part % count_;
      const double sign = part < count_ ? 1 : -1;
      std::vector<Term> sum;
      for (Index c = 0; c < signals.channels; ++c) {
        sum.push_back({own(l, c), node(c, part), 0});
        sum.push_back({sign * own(count_ + l, c), node(c, other(part)), 0});
      }
      pairing_.add(sum);
    }
    for (Index at = 0; at + 1 < series_; ++at) {
      const Index c = at / (2 * count_);
      const Index part = at % (2 * count_);
      const int cosine = static_cast<int>(moments_ + part % count_);
      const int sine = cosine + static_cast<int>(count_);
      turning_.add({{1, node(c, part), cosine},
                    {part < count_ ? -1.0 : 1.0, node(c, other(part)), sine}});
    }
  }

  void evaluate(const double* z, double* log_sum) override {
    for (Index c = 0; c < signals_.channels; ++c)
      transforms_.analysis.apply(z + c * signals_.samples * kBlockRows,
                                 nodes_.column(node(c, 0)), work_);
    pairing_.run(nodes_);
    rule_.integrate(nodes_.column(series_), log_sum);
  }

  void expect(const double* /*z*/, double* images) override {
    turn();
    for (Index c = 0; c < signals_.channels; ++c)
      transforms_.synthesis.apply(nodes_.column(images_ + 2 * c * count_),
                                  images + c * signals_.samples * kBlockRows,
                                  work_);
  }

  void add(const double* /*z*/, const double* shares) override {
    turn();
    sums_.add_products(nodes_.column(images_), nullptr, shares);
  }

  Vector total() const override {
    const Vector spectra = sums_.total();
    const Matrix moved =
        product(analysis_, Eigen::Map<const Matrix>(spectra.data(), 2 * count_,
                                                    signals_.channels));
    return Eigen::Map<const Vector>(moved.data(), moved.size());
  }

  // The variance is a mean square minus a squared mean, both from the posterior
  // moments of the angle. Where the angle is nearly certain, the two would
  // cancel. Rows that have their own nodes are then centred first. On a shared
  // grid, rows whose angle is certain are left out.
  void add_variance(const double* /*z*/, const double* shares) override {
    if (!centred_) centred_.emplace(series_ - 1);
    if (squares_.size() == 0) squares_.setZero(series_ - 1, series_ - 1);
    const Eigen::Map<const BlockColumn> weights(shares);
    Block spectra(series_ - 1);
    turn();
    const bool on_grid = rule_.own_nodes() == 0;
    if (on_grid || largest_term() < kLargestUncentred) {
      BlockColumn doubts = weights;
      if (on_grid) doubts *= rule_.uncertain();
      if ((doubts == 0).all()) return;
      spectra.take(nodes_.column(images_));
      centred_->add(spectra, BlockColumn(-doubts).data());
      return add_squares(doubts);
    }
    auto moments = nodes_.matrix().middleCols(moments_, 2 * count_);
    const Matrix means = moments;
    for (Index at = 0; at < rule_.own_nodes(); ++at) {
      moments = -means;
      const BlockColumn chances = rule_.add_node(at, moments.data());
      turning_.run(nodes_);
      spectra.take(nodes_.column(images_));
      centred_->add(spectra, BlockColumn(weights * chances).data());
    }
  }

  Matrix variance() const override {
    if (squares_.size() == 0)
      return Matrix::Zero(signals_.dim(), signals_.dim());
    return congruence(
        kronecker(Matrix::Identity(signals_.channels, signals_.channels),
                  analysis_),
        squares_ + centred_->total());
  }

 private:
  int node(Index channel, Index part) const {
    return static_cast<int>(1 + 2 * channel * count_ + part);
  }
  Index other(Index part) const { return (part + count_) % (2 * count_); }

  // Returns a bound on the log terms of the block last evaluated.
  double largest_term() const {
    BlockColumn sums = BlockColumn::Zero();
    for (Index at = series_; at < moments_; ++at)
      sums += nodes_.array(at).abs();
    return sums.maxCoeff();
  }

  void turn() {
    rule_.moments(count_, nodes_.column(moments_));
    turning_.run(nodes_);
  }

  // Accumulates the mean squares. A shift turns the product of harmonics l and
  // m by (l + m) phi, or by (l - m) phi if the second is conjugated.
  void add_squares(const BlockColumn& shares) {
    Block means(4 * count_);
    rule_.moments(2 * count_, means.column(0));
    means.scale(shares.data());
    const auto real_part = [&](Index a) {
      return node(a / count_, a % count_);
    };
    for (Index a = 0; a < count_ * signals_.channels; ++a) {
      for (Index b = 0; b <= a; ++b)
        add_pair(means, real_part(a), real_part(b), a % count_, b % count_);
    }
  }

  // `a` and `b` are the nodes of the real parts of harmonics l and m.
  void add_pair(const Block& means, Index a, Index b, Index l, Index m) {
    const BlockColumn rr = nodes_.array(a) * nodes_.array(b);
    const BlockColumn ii = nodes_.array(a + count_) * nodes_.array(b + count_);
    const BlockColumn ri = nodes_.array(a) * nodes_.array(b + count_);
    const BlockColumn ir = nodes_.array(a + count_) * nodes_.array(b);
    const auto turned = [&](const BlockColumn& x, const BlockColumn& y,
                            Index by) {
      const auto cosine = means.array(std::abs(by));
      const auto sine =
          (by < 0 ? -1 : 1) * means.array(2 * count_ + std::abs(by));
      return std::pair{(x * cosine - y * sine).sum() / 2,
                       (x * sine + y * cosine).sum() / 2};
    };
    const auto [plain_re, plain_im] = turned(rr - ii, ri + ir, l + m);
    const auto [mixed_re, mixed_im] = turned(rr + ii, ir - ri, l - m);
    const auto put = [&](Index i, Index j, double value) {
      squares_(i - 1, j - 1) += value;
      if (a != b) squares_(j - 1, i - 1) += value;
    };
    put(a, b, mixed_re + plain_re);
    put(a + count_, b + count_, mixed_re - plain_re);
    put(a, b + count_, plain_im - mixed_im);
    put(a + count_, b, plain_im + mixed_im);
  }

  const Signals& signals_;
  const Matrix& analysis_;
  const Signals::Transforms& transforms_;
  Index count_, series_, moments_, images_;
  Block nodes_, work_{0};
  Circuit pairing_{series_ - 1}, turning_{images_ - 1};
  CircleRule rule_;
  ColumnSums sums_;
  Matrix squares_;
  std::optional<WeightedSquares> centred_;
};

}  // namespace

std::unique_ptr<OrbitSum> Signals::orbit_sum(const Vector& linear,
                                             bool reverse) const {
  const auto shifts = [this](const Vector& of) {
    return std::make_unique<ShiftSum>(*this, of);
  };
  if (!reverse) return shifts(linear);
  return with_mirror(shifts, linear, reversal(),
                     continuous ? -std::log(2.0) : 0);
}

}  // namespace foldmix
