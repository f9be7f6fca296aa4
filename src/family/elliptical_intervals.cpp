// The chance that one column falls in an interval: censoring, rounding, and the
// window of truncation.
#include <array>
#include <cmath>

#include "core/special.h"
#include "family/elliptical.h"

namespace foldmix {
namespace {

// The tails have no closed derivative in the degrees of freedom.
constexpr double kDfStep = 1e-4;

struct Interval {
  double lower, upper, mean, variance;

  bool operator==(const Interval& other) const {
    return lower == other.lower && upper == other.upper && mean == other.mean &&
           variance == other.variance;
  }
};

// Its logarithm, and the derivatives of that.
struct Chance {
  double log = 0, in_mean = 0, in_variance = 0, in_df = 0;
};

class IntervalDensity final : public RowDensity {
 public:
  IntervalDensity(const ObservedFamily& family, Elliptical law,
                  std::unique_ptr<RowDensity> points)
      : at_(family.layout()),
        law_(std::move(law)),
        mirrored_(family.row_group().log_order() > 0),
        window_(family.observation().window.array() -
                family.row_space().centre[0]),
        points_(std::move(points)),
        standard_(law_.df),
        heavier_(law_.df * std::exp(-kDfStep)),
        lighter_(law_.df * std::exp(kDfStep)) {}

  void evaluate(const Block& rows, const Block& means,
                double* log_density) override {
    if (has_points(rows)) points_->evaluate(rows, means, log_density);
    for (Index i = 0; i < kBlockRows; ++i) {
      if (is_point(rows, i)) continue;
      const Interval interval{
          points_ ? rows.array(at_.bounds)[i] : window_[0],
          points_ ? rows.array(at_.bounds + 1)[i] : window_[1],
          means.array(0)[i],
          law_.covariance(0, 0) + rows.array(at_.variances)[i]};
      if (!(interval == last_)) last_chance_ = chance_of(interval);
      last_ = interval;
      chances_[i] = last_chance_;
      log_density[i] =
          last_chance_.log - (points_ && mirrored_ ? std::log(2.0) : 0);
    }
  }

  void differentiate(const Block& rows, const Block& means,
                     Block& scores) override {
    if (has_points(rows)) points_->differentiate(rows, means, scores);
    const Index last = scores.columns() - 1;
    for (Index i = 0; i < kBlockRows; ++i) {
      if (is_point(rows, i)) continue;
      scores.array(0)[i] = chances_[i].in_mean;
      if (!law_.changes.empty())
        scores.array(1)[i] = chances_[i].in_variance * law_.changes[0](0, 0);
      if (law_.free_df) scores.array(last - 1)[i] = chances_[i].in_df;
      scores.array(last)[i] = 1;
    }
  }

 private:
  bool is_point(const Block& rows, Index i) const {
    return points_ &&
           rows.array(at_.bounds)[i] == rows.array(at_.bounds + 1)[i];
  }
  bool has_points(const Block& rows) const {
    return points_ &&
           (rows.array(at_.bounds) == rows.array(at_.bounds + 1)).any();
  }

  // Of the interval and its image together.
  double log_chance(const StandardLaw& law, const Interval& interval) const {
    const double sd = std::sqrt(interval.variance);
    const auto about = [&](double mean) {
      return law.log_between((interval.lower - mean) / sd,
                             (interval.upper - mean) / sd);
    };
    const double own = about(interval.mean);
    if (!mirrored_) return own;
    const double other = about(-interval.mean);
    return std::max(own, other) + std::log1p(std::exp(-std::abs(own - other)));
  }

  Chance chance_of(const Interval& interval) const {
    const double sd = std::sqrt(interval.variance);
    Chance chance{log_chance(standard_, interval)};
    const auto add_end = [&](double end, double sign, double image) {
      const double z = (end - image * interval.mean) / sd;
      if (!std::isfinite(z)) return;
      const double height =
          sign * std::exp(standard_.log_density(z) - chance.log);
      chance.in_mean += image * height / sd;
      chance.in_variance += z * height / (2 * interval.variance);
    };
    for (const double image : {1.0, -1.0}) {
      add_end(interval.lower, 1, image);
      add_end(interval.upper, -1, image);
      if (!mirrored_) break;
    }
    if (law_.free_df)
      chance.in_df =
          (log_chance(lighter_, interval) - log_chance(heavier_, interval)) /
          (2 * kDfStep);
    return chance;
  }

  const RowLayout& at_;
  Elliptical law_;
  bool mirrored_;
  Eigen::Vector2d window_;
  std::unique_ptr<RowDensity> points_;
  StandardLaw standard_, heavier_, lighter_;
  // Successive rows often ask the same.
  Interval last_{0, 0, 0, -1};
  Chance last_chance_;
  std::array<Chance, kBlockRows> chances_;
};

}  // namespace

std::unique_ptr<RowDensity> interval_density(
    const ObservedFamily& family, const Elliptical& law,
    std::unique_ptr<RowDensity> points) {
  return std::make_unique<IntervalDensity>(family, law, std::move(points));
}

}  // namespace foldmix
