// This file chooses the nodes of the trapezoid rule for CircleRule. The rule on
// N nodes has a relative error below 2 exp(B(y) - N y) for every y > 0, where
// B(y) = sum_l |c_l| (cosh(l y) - 1) and c_l = a_l + i b_l. Where N is modest,
// all rows share a grid. Otherwise each has its own, of which only the nodes
// that matter are visited: a bound on s'' says how many can be skipped.
#include "group/circle_rule.h"

#include <algorithm>
#include <cmath>

#include "core/bessel.h"

namespace foldmix {
namespace {

// The relative error is to be below exp(-kDigits), and a node that far below
// the highest is negligible. The bound is tried at kRungs values of y, each
// twice the last.
constexpr double kDigits = 21;
constexpr Index kRungs = 8;
constexpr double kLargestTable = 1e6;

using Column = Eigen::Map<BlockColumn>;

Column column_of(std::vector<double>& columns, Index j) {
  return Column(columns.data() + j * kBlockRows);
}

void append(std::vector<double>& columns, const BlockColumn& column) {
  columns.insert(columns.end(), column.data(), column.data() + kBlockRows);
}

}  // namespace

CircleRule::CircleRule(const Signals& signals)
    : signals_(signals),
      harmonics_(signals.harmonics),
      bounds_(harmonics_, kRungs + 2),
      work_(2 * harmonics_ + kRungs + 2) {
  for (Index l = 0; l < harmonics_; ++l) {
    for (Index rung = 0; rung < kRungs; ++rung)
      bounds_(l, rung) = std::cosh(std::ldexp(real(l) / real(2 * harmonics_),
                                              static_cast<int>(rung))) -
                         1;
    bounds_(l, kRungs) = square(real(l));
    bounds_(l, kRungs + 1) = l > 0 ? 1 : 0;
  }
}

void CircleRule::integrate(const double* series, double* log_sum) {
  Index size = signals_.samples;
  if (signals_.continuous) {
    measure(series);
    // The harmonics' own means need that many more nodes.
    const double needed = std::max(sizes_.maxCoeff() / real(harmonics_), 1.0);
    // A march costs about as much as a grid of this size: more for rough
    // signals, which have many peaks to pass.
    const double rough = std::sqrt(
        bends_.sum() / (work_.array(harmonics_ + kRungs + 1).sum() + 1e-100));
    const double limit = std::min(real(160 + 6 * harmonics_) + 50 * rough,
                                  kLargestTable / real(harmonics_));
    if (!(needed * real(harmonics_) <= limit)) return march(series, log_sum);
    size = 2 * harmonics_ * std::lround(std::ceil((needed + 1) / 2));
    Column(log_sum) -= std::log(real(size));
  }
  score_grid(series, size);
  kernels().softmax(chances_.data(), size, size > 32, log_sum);
}

void CircleRule::score_grid(const double* series, Index size) {
  if (grid_ == nullptr || grid_->size != size) grid_ = &signals_.grid(size);
  chances_.resize(size * kBlockRows);
  grid_->scores.apply(series, chances_.data(), spare_);
}

void CircleRule::moments(Index count, double* out) {
  double* const sines = out + count * kBlockRows;
  if (grid_ == nullptr) {
    std::fill_n(out, 2 * count * kBlockRows, 0.0);
    for (Index at = 0; at < count_of(chances_); at += kBlockRows)
      kernels().add_harmonics(&cosines_[at], &sines_[at], &chances_[at], count,
                              out, sines);
    return;
  }
  (count == harmonics_ ? grid_->moments : grid_->more_moments)
      .apply(chances_.data(), out, spare_);
}

BlockColumn CircleRule::add_node(Index node, double* out) const {
  const Index at = node * kBlockRows;
  const BlockColumn ones = BlockColumn::Ones();
  kernels().add_harmonics(&cosines_[at], &sines_[at], ones.data(), harmonics_,
                          out, out + harmonics_ * kBlockRows);
  return Eigen::Map<const BlockColumn>(&chances_[at]);
}

BlockColumn CircleRule::uncertain() const {
  BlockColumn squares;
  kernels().dot(chances_.data(), chances_.data(), grid_->size, squares.data());
  return (squares < 1).cast<double>();
}

// Finds the least N that the bound allows. For y below one of the tabulated
// values y0, B(y) is at most B(y0) (y / y0)^2.
void CircleRule::measure(const double* series) {
  const Eigen::Map<const Eigen::ArrayXXd> parts(series, kBlockRows,
                                                2 * harmonics_);
  work_.matrix().leftCols(harmonics_) = (parts.leftCols(harmonics_).square() +
                                         parts.rightCols(harmonics_).square())
                                            .sqrt();
  kernels().combine(work_.column(0), harmonics_, bounds_.data(), nullptr, false,
                    work_.column(harmonics_), kRungs + 2);
  bends_ = work_.array(harmonics_ + kRungs) + 1e-100;
  sizes_.setConstant(1e9);
  for (Index rung = 0; rung < kRungs; ++rung) {
    const auto bound = work_.array(harmonics_ + rung);
    const double y = std::ldexp(0.5 / real(harmonics_), static_cast<int>(rung));
    sizes_ = sizes_.min((kDigits + bound.min(kDigits)) / y *
                        (bound / kDigits).max(1).sqrt());
  }
}

// Sets `cosine_` and `sine_` for the angles at these `offsets` from the peaks.
// The offsets must be between -pi and pi.
void CircleRule::place(const BlockColumn& offsets) {
  static const Chebyshev cosine([](double x) { return std::cos(kPi * x); }, 22);
  static const Chebyshev sine([](double x) { return std::sin(kPi * x); }, 22);
  const BlockColumn x = offsets / kPi;
  BlockColumn along;
  BlockColumn across;
  cosine.evaluate(x, along);
  sine.evaluate(x, across);
  cosine_ = peak_cosine_ * along - peak_sine_ * across;
  sine_ = peak_sine_ * along + peak_cosine_ * across;
}

// Refines the peaks on the grid by Newton's method. This only saves time: the
// integral does not depend on finding them exactly.
void CircleRule::find_peaks(const double* series) {
  for (Index l = 0; l < harmonics_; ++l) {
    const double* const own = series + l * kBlockRows;
    work_.array(l) =
        -real(l) * Eigen::Map<const BlockColumn>(own + harmonics_ * kBlockRows);
    work_.array(harmonics_ + l) = real(l) * Eigen::Map<const BlockColumn>(own);
  }
  const double cell = 2 * kPi / real(grid_->size);
  BlockColumn offsets = BlockColumn::Zero();
  BlockColumn slopes;
  BlockColumn bends;
  for (int step = 0; step < 2; ++step) {
    place(offsets);
    kernels().wave(work_.column(0), harmonics_, cosine_.data(), sine_.data(),
                   slopes.data(), bends.data());
    offsets = (offsets + slopes / (bends.abs() + 1e-100)).min(cell).max(-cell);
  }
  place(offsets);
  peak_cosine_ = cosine_;
  peak_sine_ = sine_;
}

void CircleRule::march(const double* series, double* log_sum) {
  const Index size = 4 * harmonics_;
  const double cell = 2 * kPi / real(size);
  score_grid(series, size);
  top_ = column_of(chances_, 0);
  for (Index g = 1; g < size; ++g) top_ = top_.max(column_of(chances_, g));
  // These count the cells, on each side of the peak, within which the integrand
  // can matter.
  BlockColumn ahead = BlockColumn::Zero();
  BlockColumn behind = ahead;
  for (Index row = 0; row < kBlockRows; ++row) {
    const double* const scores = &chances_[row];
    Index peak = 0;
    while (peak + 1 < size && scores[peak * kBlockRows] != top_[row]) ++peak;
    const double least = top_[row] - kDigits - bends_[row] * square(cell) / 8;
    for (Index g = 0; g < size; ++g) {
      if (scores[g * kBlockRows] < least) continue;
      const double away = real((g - peak + size + size / 2) % size - size / 2);
      ahead[row] = std::max(ahead[row], away);
      behind[row] = std::max(behind[row], -away);
    }
    peak_cosine_[row] = std::cos(cell * real(peak));
    peak_sine_[row] = std::sin(cell * real(peak));
  }
  find_peaks(series);
  grid_ = nullptr;
  for (std::vector<double>* nodes : {&chances_, &cosines_, &sines_})
    nodes->clear();
  // The number of nodes is odd, so that both sides of the peak have as many.
  sizes_ = 2 * ((sizes_ + real(harmonics_)) / 2).ceil() + 1;
  const auto wraps = ahead.max(behind) + 3 > real(size / 2);
  march_side(series, 1, wraps.select(kPi, (ahead + 2) * cell));
  march_side(series, -1, wraps.select(kPi, (behind + 2) * cell));
  kernels().softmax(chances_.data(), count_of(chances_) / kBlockRows, false,
                    log_sum);
  kernels().logarithm(sizes_.data(), 1);
  Column(log_sum) -= sizes_;
}

void CircleRule::march_side(const double* series, double side,
                            const BlockColumn& ends) {
  const BlockColumn spacing = 2 * kPi / sizes_;
  BlockColumn nodes = BlockColumn::Constant(side > 0 ? 0 : 1);
  BlockColumn values;
  BlockColumn slopes;
  for (bool going = true; going;) {
    const BlockColumn offsets = nodes * spacing;
    place(side * offsets.min(kPi));
    kernels().wave(series, harmonics_, cosine_.data(), sine_.data(),
                   values.data(), slopes.data());
    going = false;
    bool matters = chances_.empty();
    for (Index row = 0; row < kBlockRows; ++row) {
      const double room = top_[row] - kDigits - values[row];
      if (!(offsets[row] < ends[row]) || std::isnan(room)) {
        values[row] = kLogZero;
        continue;
      }
      double skip = 1;
      if (room > 0) {
        const double slope = side * slopes[row];
        skip = (std::sqrt(square(slope) + 2 * bends_[row] * room) - slope) /
               (bends_[row] * spacing[row]);
      }
      matters = matters || room <= 0;
      nodes[row] += real(1 + static_cast<Index>(std::fmin(skip * 0.999, 1e9)));
      going = going || nodes[row] * spacing[row] < ends[row];
    }
    top_ = top_.max(values);
    if (!matters) continue;
    append(chances_, values);
    append(cosines_, cosine_);
    append(sines_, sine_);
  }
}

}  // namespace foldmix
