// A read-only view of the user's data; nothing is copied.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// Rows travel as this one object, with a field for each role that a column can
// play. slice() and RowCopy carry every role, so no other code lists them.
struct Rows {
  Index size = 0;
  std::vector<const double*> values;  // what was observed, one pointer a column
  const double* weights = nullptr;    // frequencies; null means all one

  Index dim() const { return count_of(values); }
  double weight(Index row) const {
    return weights == nullptr ? 1 : weights[row];
  }
  double total_weight() const {
    return weights == nullptr ? real(size)
                              : Eigen::Map<const Vector>(weights, size).sum();
  }

  Rows slice(Index first, Index count) const {
    Rows part{count, values, weights == nullptr ? nullptr : weights + first};
    for (const double*& column : part.values) column += first;
    return part;
  }
};

// `table` has one observation a row. It and `weights` must outlive the view.
inline Rows view_rows(const Matrix& table, const Vector* weights = nullptr) {
  Rows rows{table.rows(), {}, weights == nullptr ? nullptr : weights->data()};
  for (Index j = 0; j < table.cols(); ++j) {
    rows.values.push_back(table.data() + j * table.rows());
  }
  return rows;
}

// Some of the rows, in storage of their own.
struct RowCopy {
  Matrix values;
  Vector weights;

  RowCopy(const Rows& rows, const std::vector<Index>& chosen)
      : values(count_of(chosen), rows.dim()), weights(count_of(chosen)) {
    for (Index i = 0; i < values.rows(); ++i) {
      weights[i] = rows.weight(chosen[i]);
      for (Index j = 0; j < values.cols(); ++j) {
        values(i, j) = rows.values[j][chosen[i]];
      }
    }
  }

  Rows view() const { return view_rows(values, &weights); }
};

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
