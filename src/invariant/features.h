// This file defines the feature map, whose sample mean the moment route fits. A
// row is standardised, the basis is evaluated at it, each member is multiplied
// by each taper, any windows are appended, and the result is conditioned.
#pragma once

#include <optional>
#include <vector>

#include "core/block.h"
#include "invariant/basis.h"
#include "invariant/windows.h"

namespace foldmix {

// A FeatureMap describes those steps. With T tapers, raw feature m * T + t is
// member m times exp(-tapers[t] |z|^2 / 2). The windows' features come last.
struct FeatureMap {
  Space space;
  Basis basis;
  std::vector<double> tapers;  // all positive, or the single value 0
  // The conditioned features are this lower triangular matrix times the raw
  // ones, and are orthonormal on the pilot rows. Raw features of high degree
  // are nearly collinear, and their covariance would square that loss of
  // precision. If the matrix is empty, features stay raw.
  Matrix conditioner;
  // Sums are centred on this mean of the conditioned features over the pilot.
  Vector pilot_mean;
  Windows windows;

  Index size() const {
    return count_of(basis.members) * count_of(tapers) + windows.size();
  }
  bool tapered() const { return tapers[0] > 0; }

  // Applies the conditioner to each column of `raw`, a vector of raw features.
  Matrix condition(const Matrix& raw) const;
};

// A FeatureEvaluator computes the features of one block of rows after another.
// Each thread needs its own.
class FeatureEvaluator {
 public:
  explicit FeatureEvaluator(const FeatureMap& map);

  // These return the features of `count` rows from row `first`: the raw ones,
  // or the conditioned ones minus their pilot mean. The block's remaining rows
  // must be ignored, and the next call overwrites it.
  Block& raw(const Rows& rows, Index first, Index count);
  Block& centred(const Rows& rows, Index first, Index count);

 private:
  void find_tapers();

  const FeatureMap& map_;
  BlockReader reader_;
  Matrix weights_;
  Vector offset_;
  Block nodes_, tapers_, raw_, conditioned_;
  std::optional<WindowEvaluator> windows_;
};

// Returns the conditioned features, with a row for each of the `rows`. It holds
// them all in memory, so it is for small inputs only.
Matrix feature_matrix(const FeatureMap& map, const Rows& rows, int threads = 1);

// Sets the conditioner and pilot mean of a map that has none.
void condition_on(FeatureMap& map, const Rows& pilot);

}  // namespace foldmix
