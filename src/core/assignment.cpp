#include "core/assignment.h"

#include "core/parallel.h"

namespace foldmix {
namespace {

// Rows are placed one at a time. Prices keep every reduced cost non-negative,
// and column n is a dummy that holds the row being placed.
class Placement {
 public:
  explicit Placement(const Matrix& cost)
      : cost_(cost),
        n_(cost.rows()),
        owner_(n_ + 1, -1),
        row_price_(Vector::Zero(n_)),
        column_price_(Vector::Zero(n_ + 1)) {}

  void place(Index row) {
    owner_[n_] = row;
    reached_from_.assign(n_, n_);
    visited_.assign(n_ + 1, 0);
    slack_.setConstant(n_, kInfinity);
    Index column = n_;
    while (owner_[column] >= 0) {
      column = nearest_after(column);
      reprice(slack_[column]);
    }
    for (; column != n_; column = reached_from_[column]) {
      owner_[column] = owner_[reached_from_[column]];
    }
  }

  std::vector<Index> owners() const {
    return {owner_.begin(), owner_.end() - 1};
  }

  const Vector& row_prices() const { return row_price_; }
  Vector column_prices() const { return column_price_.head(n_); }

 private:
  // Visits a column, and gives the unvisited one that is now cheapest to reach.
  Index nearest_after(Index column) {
    visited_[column] = 1;
    const Index from = owner_[column];
    Index nearest = -1;
    for (Index j = 0; j < n_; ++j) {
      if (visited_[j] != 0) continue;
      const double reduced =
          cost_(from, j) - row_price_[from] - column_price_[j];
      if (reduced < slack_[j]) {
        slack_[j] = reduced;
        reached_from_[j] = column;
      }
      if (nearest < 0 || slack_[j] < slack_[nearest]) nearest = j;
    }
    return nearest;
  }

  void reprice(double step) {
    for (Index j = 0; j <= n_; ++j) {
      if (visited_[j] != 0) {
        row_price_[owner_[j]] += step;
        column_price_[j] -= step;
      } else {
        slack_[j] -= step;
      }
    }
  }

  const Matrix& cost_;
  Index n_;
  std::vector<Index> owner_, reached_from_;
  std::vector<std::uint8_t> visited_;
  Vector row_price_, column_price_, slack_;
};

}  // namespace

void assignment_prices(const Matrix& cost, Vector& rows, Vector& columns) {
  Placement placement(cost);
  for (Index row = 0; row < cost.rows(); ++row) placement.place(row);
  rows = placement.row_prices();
  columns = placement.column_prices();
}

std::vector<Index> cheapest_assignment(const Matrix& cost) {
  require(cost.allFinite(), "The values are too large to align; rescale them.");
  Placement placement(cost);
  for (Index row = 0; row < cost.rows(); ++row) {
    check_interrupt();
    placement.place(row);
  }
  return placement.owners();
}

}  // namespace foldmix
