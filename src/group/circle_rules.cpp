// This file builds quadrature rules on a circle for an integrand that can only
// be evaluated point by point. The trapezoid rule converges geometrically, but
// a peaked integrand needs many nodes, and nearly all are negligible. So the
// step is halved only in the cells that can matter, until the rule has
// converged. Rows that have a single CirclePeak are spared that.
#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "core/parallel.h"
#include "group/circle_peak.h"

namespace foldmix {
namespace {

// A node does not matter this far below the highest, on the log scale. The
// integrand need not be resolved where it is kRoughLog below.
constexpr double kNegligibleNode = 18;
constexpr double kRoughLog = 10;
// A rule has settled if no second difference of the log is above kMostBend, and
// the last halving changed it by less than kLastChange. Its error is then about
// the square of that.
constexpr double kMostBend = 1.2;
constexpr double kLastChange = 2e-3;
constexpr int kPeakTries = 3;
constexpr int kMostHalvings = 30;
constexpr Index kMostNodes = 4096;

// Returns a heuristic bound on the misfit's second difference over one step of
// a `scan`, which has `size` angles on each circle. It is three times the
// largest that the scan shows.
double bend_bound(const std::vector<Node>& scan, Index size) {
  double bound = 0;
  for (Index first = 0; first < count_of(scan); first += size) {
    const Node* before = &scan[first + size - 2];
    const Node* at = &scan[first + size - 1];
    for (Index i = first; i < first + size; ++i) {
      bound = std::fmax(bound, 3 * std::abs(before->misfit + scan[i].misfit -
                                            2 * at->misfit));
      before = std::exchange(at, &scan[i]);
    }
  }
  return bound;
}

// Returns whether the integrand is negligible everywhere but near the `peak`,
// at which the misfit is `least`.
bool stands_alone(const CirclePeak& peak, double least,
                  const std::vector<Node>& scan, Index size) {
  const double reach = least + 2 * kNegligibleNode + bend_bound(scan, size) / 8;
  return std::all_of(scan.begin(), scan.end(), [&](const Node& node) {
    return node.misfit > reach || peak.is_beside(node);
  });
}

// Returns Gauss-Hermite rules for the rows whose `scans` lead to a single
// Gaussian peak, and empty rules for the others.
Rules peak_rules(PoseIntegrand& integrand, const Rules& scans, Index size) {
  std::vector<CirclePeak> peaks;
  peaks.reserve(kBlockRows);
  for (const std::vector<Node>& scan : scans) peaks.emplace_back(scan, size);
  Rules found;
  Rules tried;
  for (int round = 0; round < kPeakTries; ++round) {
    for (Index i = 0; i < kBlockRows; ++i) {
      tried[i].clear();
      if (peaks[i].hopeful() && integrand.tail_power(i) == kInfinity)
        peaks[i].write_rule(count_of(scans[i]) / size, tried[i]);
    }
    integrand.evaluate(tried);
    for (Index i = 0; i < kBlockRows; ++i) {
      if (!tried[i].empty() && peaks[i].confirm(tried[i]) &&
          stands_alone(peaks[i], tried[i][2].misfit, scans[i], size))
        found[i].swap(tried[i]);
    }
  }
  return found;
}

// CircleNodes holds one row's trapezoid rule while it is refined. The nodes are
// in order of angle, with the mirrored ones last.
class CircleNodes {
 public:
  CircleNodes(std::vector<Node> scan, Index size)
      : nodes_(std::move(scan)),
        step_(2 * kPi / real(size)),
        bend_(bend_bound(nodes_, size)) {
    measure();
  }

  // Returns the midpoints of the cells that can matter, and drops the nodes
  // that bound no such cell.
  std::vector<Node> halve() {
    std::vector<Node> middles;
    std::vector<bool> kept(nodes_.size());
    each_cell([&](Index from, Index to) {
      if (!matters(nodes_[from], nodes_[to])) return;
      kept[from] = kept[to] = true;
      middles.push_back(nodes_[from]);
      middles.back().pose.angle += step_ / 2;
    });
    Index count = 0;
    for (Index i = 0; i < count_of(nodes_); ++i) {
      if (kept[i]) nodes_[count++] = nodes_[i];
    }
    if (!middles.empty()) nodes_.resize(count);
    return middles;
  }

  // Merges in those midpoints, once they have values, and returns whether the
  // rule has converged.
  bool take(const std::vector<Node>& middles) {
    if (middles.empty()) return true;
    std::vector<Node> all(nodes_.size() + middles.size());
    std::merge(nodes_.begin(), nodes_.end(), middles.begin(), middles.end(),
               all.begin(), [](const Node& a, const Node& b) {
                 return std::pair{a.pose.mirrored, a.pose.angle} <
                        std::pair{b.pose.mirrored, b.pose.angle};
               });
    nodes_.swap(all);
    step_ /= 2;
    bend_ /= 4;
    measure();
    return count_of(nodes_) > kMostNodes ||
           (resolved() &&
            !(std::abs(sum(middles) / sum(all) - 1) > kLastChange));
  }

  std::vector<Node> rule(bool mirrors) && {
    const double log_weight = std::log(step_ / (2 * kPi) / (mirrors ? 2 : 1));
    for (Node& node : nodes_) node.log_weight = log_weight;
    return std::move(nodes_);
  }

 private:
  // Returns the node that is one step after node i, or -1 if that has been
  // dropped.
  Index next(Index i) const {
    const Pose& pose = nodes_[i].pose;
    Index after = i + 1;
    double angle = pose.angle + step_;
    if (angle > 2 * kPi - step_ / 2) {
      angle = 0;
      for (after = i; after > 0; --after) {
        if (nodes_[after - 1].pose.mirrored != pose.mirrored) break;
      }
    }
    const bool adjacent =
        after < count_of(nodes_) &&
        nodes_[after].pose.mirrored == pose.mirrored &&
        std::abs(nodes_[after].pose.angle - angle) < step_ / 2;
    return adjacent ? after : -1;
  }

  template <typename Visit>
  void each_cell(const Visit& visit) const {
    for (Index i = 0; i < count_of(nodes_); ++i) {
      if (const Index after = next(i); after >= 0) visit(i, after);
    }
  }

  template <typename Visit>
  void each_triple(const Visit& visit) const {
    each_cell([&](Index before, Index at) {
      if (const Index after = next(at); after >= 0)
        visit(nodes_[before], nodes_[at], nodes_[after]);
    });
  }

  void measure() {
    top_ = -kInfinity;
    least_ = kInfinity;
    for (const Node& node : nodes_) {
      top_ = std::max(top_, node.log_value);
      least_ = std::min(least_, node.misfit);
    }
  }

  double sum(const std::vector<Node>& nodes) const {
    double total = 0;
    for (const Node& node : nodes) {
      if (node.log_value > top_ - kNegligibleNode)
        total += std::exp(node.log_value - top_);
    }
    return total;
  }

  // Returns whether a peak could lie unseen between two nodes.
  bool could_hide(const Node& from, const Node& to) const {
    return bend_ / 8 > kRoughLog / 2 &&
           std::min(from.misfit, to.misfit) - bend_ / 8 <
               least_ + 2 * kNegligibleNode;
  }

  bool matters(const Node& from, const Node& to) const {
    return std::max(from.log_value, to.log_value) > top_ - kNegligibleNode ||
           could_hide(from, to);
  }

  bool resolved() const {
    bool fine = true;
    each_triple([&](const Node& before, const Node& at, const Node& after) {
      const double bend = before.log_value + after.log_value - 2 * at.log_value;
      fine = fine && !could_hide(before, at) && !could_hide(at, after) &&
             !(at.log_value > top_ - kRoughLog && std::abs(bend) > kMostBend);
    });
    return fine;
  }

  std::vector<Node> nodes_;
  double step_;
  double bend_;  // at least the misfit's second difference over a step
  double top_ = 0, least_ = 0;
};

// Gives each row that has no rule yet one by halving the steps of its scan.
void halve_steps(PoseIntegrand& integrand, Rules scans, Index size,
                 bool mirrors, Rules& rules) {
  std::array<std::optional<CircleNodes>, kBlockRows> open;
  for (Index i = 0; i < kBlockRows; ++i) {
    if (rules[i].empty()) open[i].emplace(std::move(scans[i]), size);
  }
  Rules middles;
  for (int halving = 1; halving <= kMostHalvings; ++halving) {
    if (std::count(open.begin(), open.end(), std::nullopt) == kBlockRows) break;
    check_interrupt();
    for (Index i = 0; i < kBlockRows; ++i)
      middles[i] = open[i] ? open[i]->halve() : std::vector<Node>();
    integrand.evaluate(middles);
    for (Index i = 0; i < kBlockRows; ++i) {
      if (open[i] && (open[i]->take(middles[i]) || halving == kMostHalvings)) {
        rules[i] = std::move(*open[i]).rule(mirrors);
        open[i].reset();
      }
    }
  }
}

}  // namespace

Rules circle_rules(PoseIntegrand& integrand, Index size, bool mirrors,
                   bool continuous) {
  std::vector<Node> scan((mirrors ? 2 : 1) * size);
  for (Index i = 0; i < count_of(scan); ++i) {
    scan[i].pose.angle = 2 * kPi * real(i % size) / real(size);
    scan[i].pose.mirrored = i >= size;
    scan[i].log_weight = -std::log(real(count_of(scan)));
  }
  Rules scans;
  scans.fill(scan);
  integrand.evaluate(scans);
  if (!continuous) return scans;
  Rules rules = peak_rules(integrand, scans, size);
  halve_steps(integrand, std::move(scans), size, mirrors, rules);
  return rules;
}

}  // namespace foldmix
