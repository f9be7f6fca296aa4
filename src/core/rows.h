// A read-only view of the user's data; nothing is copied.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

struct Rows {
  std::vector<const double*> columns;
  Index size = 0;
  const double* weights = nullptr;  // frequencies; null means all one

  Index dim() const { return count_of(columns); }
  double weight(Index row) const {
    return weights == nullptr ? 1 : weights[row];
  }
  double total_weight() const {
    return weights == nullptr ? real(size)
                              : Eigen::Map<const Vector>(weights, size).sum();
  }
};

// `table` has one observation a row and must outlive the view.
inline Rows view_rows(const Matrix& table) {
  Rows rows{{}, table.rows(), nullptr};
  for (Index j = 0; j < table.cols(); ++j) {
    rows.columns.push_back(table.data() + j * table.rows());
  }
  return rows;
}

// Standard coordinates z = scale (x - centre), with unscale = scale^-1.
struct Space {
  Vector centre;
  Matrix scale;
  Matrix unscale;

  static Space identity(Index dim) {
    return {Vector::Zero(dim), Matrix::Identity(dim, dim),
            Matrix::Identity(dim, dim)};
  }
};

}  // namespace foldmix
