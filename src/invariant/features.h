// The feature map: a row is standardised, the basis is evaluated at it, each
// member is multiplied by each taper, any windows are appended, and the result
// is conditioned.
#pragma once

#include <optional>
#include <vector>

#include "core/block.h"
#include "invariant/basis.h"
#include "invariant/windows.h"

namespace foldmix {

// Raw feature member * tapers + t is that member times
// exp(-tapers[t] |z|^2 / 2).
struct FeatureMap {
  Space space;
  Basis basis;
  std::vector<double> tapers;  // all positive, or the single value 0
  // Lower triangular, or empty for none. Raw features of high degree are nearly
  // collinear, and their covariance would square that loss of digits; the
  // conditioned ones are orthonormal on the pilot rows.
  Matrix conditioner;
  Vector pilot_mean;  // of the conditioned features; sums are centred on it
  Windows windows;

  Index size() const {
    return count_of(basis.members) * count_of(tapers) + windows.size();
  }
  bool tapered() const { return tapers[0] > 0; }

  // Conditions columns of raw features.
  Matrix condition(const Matrix& raw) const;
};

// Evaluates a map on one block of rows after another. One for each thread.
class FeatureEvaluator {
 public:
  explicit FeatureEvaluator(const FeatureMap& map);

  // Raw features, or conditioned ones less their pilot mean. Rows past `count`
  // are junk.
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

// Conditioned features, one row a row. For small inputs only.
Matrix feature_matrix(const FeatureMap& map, const Rows& rows, int threads = 1);

// Sets the conditioner and pilot mean of a map that has none.
void condition_on(FeatureMap& map, const Rows& pilot);

}  // namespace foldmix
