// This file merges rows in one pass, by a hash table of their values or bins.
#include "stack/merge.h"

#include <cmath>
#include <cstdint>
#include <cstring>

#include "core/parallel.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

// A KeyTable numbers keys of `width` doubles in order of appearance. They are
// compared bit by bit, so that missing values are equal.
class KeyTable {
 public:
  explicit KeyTable(Index width) : width_(width), slots_(1024, -1) {}

  Index size() const { return count_of(keys_) / width_; }

  Index number(const double* key) {
    if (2 * size() >= count_of(slots_)) {
      slots_.assign(4 * slots_.size(), -1);
      for (Index i = 0; i < size(); ++i) slot(&keys_[i * width_]) = i;
    }
    Index& found = slot(key);
    if (found < 0) {
      found = size();
      keys_.insert(keys_.end(), key, key + width_);
    }
    return found;
  }

 private:
  // Finds the key's slot, or an empty one, by Fibonacci hashing with linear
  // probing.
  Index& slot(const double* key) {
    std::uint64_t hash = 0;
    for (Index j = 0; j < width_; ++j) {
      std::uint64_t bits = 0;
      std::memcpy(&bits, key + j, sizeof bits);
      hash = (hash ^ bits ^ (bits >> 32U)) * 0x9E3779B97F4A7C15ULL;
      hash ^= hash >> 32U;
    }
    for (;; ++hash) {
      Index& held = slots_[hash & (slots_.size() - 1)];
      if (held < 0 ||
          std::memcmp(&keys_[held * width_], key, width_ * sizeof *key) == 0)
        return held;
    }
  }

  Index width_;
  std::vector<Index> slots_;
  std::vector<double> keys_;
};

// Returns the columns in which merged rows must be equal.
Columns exact_columns(const Rows& rows, bool binned) {
  Columns columns = binned ? Columns{} : rows.values;
  for (std::size_t role = 0; role < kRoles; ++role) {
    if (role == kSketch || (binned && role == kErrors)) continue;
    const Columns& own = rows.roles[role];
    columns.insert(columns.end(), own.begin(), own.end());
  }
  return columns;
}

}  // namespace

std::optional<MergedRows> merge_rows(const Rows& rows, const Bins& bins,
                                     Index most) {
  const bool binned = bins.step > 0;
  const bool with_errors = binned && !rows.roles[kErrors].empty();
  const Columns exact = exact_columns(rows, binned);
  Vector key = Vector::Zero(2 + count_of(exact));
  KeyTable table(key.size());
  std::vector<Index> firsts;
  std::vector<Eigen::Vector3d> sums;
  for (Index row = 0; row < rows.size; ++row) {
    if (row % kRowsToRepeat == 0) check_interrupt();
    if (rows.weight(row) == 0) continue;
    const double value = rows.values[0][row];
    const double variance =
        with_errors ? square(rows.roles[kErrors][0][row]) : 0;
    double spread = bins.sd;
    if (with_errors) {
      key[1] = std::floor(std::log(square(spread) + variance) / bins.step);
      spread = std::exp(key[1] * bins.step / 2);
    }
    if (binned) key[0] = std::floor(value / (bins.step * spread));
    for (Index j = 0; j < count_of(exact); ++j) key[2 + j] = exact[j][row];
    const Index bin = table.number(key.data());
    if (bin == count_of(firsts)) {
      const bool hopeless =
          most < rows.size && bin == row && row == kRowsToRepeat;
      if (bin == most || hopeless) return std::nullopt;
      firsts.push_back(row);
      sums.emplace_back(0, 0, 0);
    }
    sums[bin] += rows.weight(row) * Eigen::Vector3d(1, value, variance);
  }
  const Index count = count_of(firsts);
  MergedRows merged{firsts, Vector(count), Vector(count), Vector(count)};
  for (Index bin = 0; bin < count; ++bin) {
    merged.weights[bin] = sums[bin][0];
    merged.values[bin] = sums[bin][1] / sums[bin][0];
    merged.variances[bin] = sums[bin][2] / sums[bin][0];
  }
  return merged;
}

}  // namespace foldmix
