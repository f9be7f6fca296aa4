// Both distances are one of the costs, found by bisection on a feasibility
// test: Hopcroft-Karp for a matching, Dinic's maximum flow for a transport.
#include "metric/matching.h"

#include <algorithm>
#include <functional>

#include "core/parallel.h"

namespace foldmix {
namespace {

double least_feasible(const Matrix& cost,
                      const std::function<bool(double)>& feasible) {
  std::vector<double> levels(cost.data(), cost.data() + cost.size());
  std::sort(levels.begin(), levels.end());
  return *std::partition_point(levels.begin(), levels.end() - 1,
                               [&](double level) { return !feasible(level); });
}

// For each row, the columns within `threshold` of it.
std::vector<std::vector<Index>> neighbours_within(const Matrix& cost,
                                                  double threshold) {
  std::vector<std::vector<Index>> neighbours(cost.rows());
  for (Index j = 0; j < cost.cols(); ++j) {
    for (Index i = 0; i < cost.rows(); ++i) {
      if (cost(i, j) <= threshold) neighbours[i].push_back(j);
    }
  }
  return neighbours;
}

class HopcroftKarp {
 public:
  HopcroftKarp(const Matrix& cost, double threshold)
      : neighbours_(neighbours_within(cost, threshold)),
        partner_(cost.rows(), -1),
        owner_(cost.cols(), -1) {
    while (layer()) {
      check_interrupt();
      for (Index row = 0; row < count_of(partner_); ++row) {
        if (partner_[row] < 0) augment(row);
      }
    }
  }

  const std::vector<Index>& partner() const { return partner_; }
  bool perfect() const {
    return std::count(partner_.begin(), partner_.end(), -1) == 0;
  }

 private:
  // Depths along alternating paths; true if one reaches a free column.
  bool layer() {
    depth_.assign(partner_.size(), -1);
    std::vector<Index> queue;
    for (Index row = 0; row < count_of(partner_); ++row) {
      if (partner_[row] >= 0) continue;
      depth_[row] = 0;
      queue.push_back(row);
    }
    bool found = false;
    for (Index next = 0; next < count_of(queue); ++next) {
      for (const Index column : neighbours_[queue[next]]) {
        const Index owner = owner_[column];
        found = found || owner < 0;
        if (owner < 0 || depth_[owner] >= 0) continue;
        depth_[owner] = depth_[queue[next]] + 1;
        queue.push_back(owner);
      }
    }
    return found;
  }

  bool augment(Index row) {
    const Index deeper = depth_[row] + 1;
    depth_[row] = -1;
    const std::vector<Index>& columns = neighbours_[row];
    const auto freed =
        std::find_if(columns.begin(), columns.end(), [&](Index column) {
          const Index owner = owner_[column];
          return owner < 0 || (depth_[owner] == deeper && augment(owner));
        });
    if (freed == columns.end()) return false;
    partner_[row] = *freed;
    owner_[*freed] = row;
    return true;
  }

  std::vector<std::vector<Index>> neighbours_;
  std::vector<Index> partner_, owner_, depth_;
};

class FlowNetwork {
 public:
  explicit FlowNetwork(Index nodes) : leaving_(nodes) {}

  void connect(Index from, Index to, double capacity) {
    leaving_[from].push_back(count_of(edges_));
    edges_.push_back({to, capacity});
    leaving_[to].push_back(count_of(edges_));
    edges_.push_back({from, 0});
  }

  double max_flow(Index source, Index sink) {
    double total = 0;
    while (layer(source, sink)) {
      check_interrupt();
      tried_.assign(leaving_.size(), 0);
      for (double sent = 1; sent > 0; total += sent)
        sent = push(source, sink, kInfinity);
    }
    return total;
  }

 private:
  // Edge e ^ 1 is the reverse of edge e.
  struct Edge {
    Index to;
    double room;
  };
  static constexpr double kNoRoom = 1e-16;

  bool layer(Index source, Index sink) {
    depth_.assign(leaving_.size(), -1);
    depth_[source] = 0;
    std::vector<Index> queue{source};
    for (Index next = 0; next < count_of(queue); ++next) {
      for (const Index e : leaving_[queue[next]]) {
        const Edge& edge = edges_[e];
        if (edge.room <= kNoRoom || depth_[edge.to] >= 0) continue;
        depth_[edge.to] = depth_[queue[next]] + 1;
        queue.push_back(edge.to);
      }
    }
    return depth_[sink] >= 0;
  }

  double push(Index node, Index sink, double offered) {
    if (node == sink) return offered;
    for (Index& i = tried_[node]; i < count_of(leaving_[node]); ++i) {
      const Index e = leaving_[node][i];
      Edge& edge = edges_[e];
      if (edge.room <= kNoRoom || depth_[edge.to] != depth_[node] + 1) continue;
      const double sent = push(edge.to, sink, std::min(offered, edge.room));
      if (sent == 0) continue;
      edge.room -= sent;
      edges_[e ^ 1].room += sent;
      return sent;
    }
    return 0;
  }

  std::vector<Edge> edges_;
  std::vector<std::vector<Index>> leaving_;
  std::vector<Index> depth_, tried_;
};

}  // namespace

Matching bottleneck_matching(const Matrix& cost) {
  const double distance = least_feasible(cost, [&](double threshold) {
    return HopcroftKarp(cost, threshold).perfect();
  });
  return {distance, HopcroftKarp(cost, distance).partner()};
}

double w_infinity(const Matrix& cost, const Vector& from, const Vector& to) {
  const Index source = from.size() + to.size();
  return least_feasible(cost, [&](double threshold) {
    FlowNetwork network(source + 2);
    const auto neighbours = neighbours_within(cost, threshold);
    for (Index i = 0; i < from.size(); ++i) {
      network.connect(source, i, from[i]);
      for (const Index j : neighbours[i])
        network.connect(i, from.size() + j, 1);
    }
    for (Index j = 0; j < to.size(); ++j)
      network.connect(from.size() + j, source + 1, to[j]);
    // Masses that differ by rounding alone count as equal.
    return network.max_flow(source, source + 1) > 1 - 1e-12;
  });
}

}  // namespace foldmix
