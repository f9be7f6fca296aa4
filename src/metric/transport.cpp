// The distance is one of the costs, found by testing them with Dinic's maximum
// flow. They are tried from below, where the networks are sparse.
#include "metric/transport.h"

#include <algorithm>

#include "core/parallel.h"

namespace foldmix {
namespace {

class FlowNetwork {
 public:
  // Nodes are the rows, the columns, a source and a sink.
  FlowNetwork(const Matrix& cost, double limit, const Vector& from,
              const Vector& to)
      : rows_(cost.rows()), leaving_(cost.rows() + cost.cols() + 2) {
    const Index source = count_of(leaving_) - 2;
    const Index sink = source + 1;
    for (Index i = 0; i < rows_; ++i) connect(source, i, from[i]);
    for (Index j = 0; j < cost.cols(); ++j) {
      connect(rows_ + j, sink, to[j]);
      for (Index i = 0; i < rows_; ++i) {
        if (cost(i, j) <= limit) connect(i, rows_ + j, from[i]);
      }
    }
    while (layer(source, sink)) {
      check_interrupt();
      tried_.assign(leaving_.size(), 0);
      for (double sent = 1; sent > 0; total_ += sent)
        sent = push(source, sink, kInfinity);
    }
  }

  double total() const { return total_; }

  // A column to which each row sends some mass.
  std::vector<Index> partners() const {
    std::vector<Index> found(rows_, 0);
    for (Index e = 0; e < count_of(edges_); e += 2) {
      const Edge& back = edges_[e + 1];
      if (back.to < rows_ && back.room > 0)
        found[back.to] = edges_[e].to - rows_;
    }
    return found;
  }

 private:
  // Edge e ^ 1 is the reverse of edge e.
  struct Edge {
    Index to;
    double room;
  };
  static constexpr double kNoRoom = 1e-16;

  void connect(Index from, Index to, double capacity) {
    leaving_[from].push_back(count_of(edges_));
    edges_.push_back({to, capacity});
    leaving_[to].push_back(count_of(edges_));
    edges_.push_back({from, 0});
  }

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

  Index rows_;
  double total_ = 0;
  std::vector<Edge> edges_;
  std::vector<std::vector<Index>> leaving_;
  std::vector<Index> depth_, tried_;
};

}  // namespace

Transport bottleneck_transport(const Matrix& cost, const Vector& from,
                               const Vector& to) {
  // Masses that differ by rounding alone count as equal.
  const auto falls_short = [&](double limit) {
    return FlowNetwork(cost, limit, from, to).total() <
           (1 - 1e-12) * from.sum();
  };
  // The limit doubles its rank among the costs until it is enough.
  std::vector<double> levels(cost.data(), cost.data() + cost.size());
  // No row that has mass can be served for less than its cheapest cost.
  const double least = std::max(
      (from.array() > 1e-12).select(cost.rowwise().minCoeff(), 0).maxCoeff(),
      (to.array() > 1e-12)
          .select(cost.colwise().minCoeff().transpose(), 0)
          .maxCoeff());
  auto low = std::partition(levels.begin(), levels.end(),
                            [&](double level) { return level < least; });
  auto high = low;
  for (Index step = 0;; step = 2 * step + cost.rows(), low = high + 1) {
    high = low + std::min<Index>(step, levels.end() - low - 1);
    std::nth_element(low, high, levels.end());
    if (high + 1 == levels.end() || !falls_short(*high)) break;
  }
  std::sort(low, high);
  const double distance = *std::partition_point(low, high, falls_short);
  return {distance, FlowNetwork(cost, distance, from, to).partners()};
}

}  // namespace foldmix
