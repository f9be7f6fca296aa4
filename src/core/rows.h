// This file defines the core's read-only view of the user's data, copies of
// chosen rows, and the standard coordinates in which rows are modelled.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/types.h"

namespace foldmix {

// A Role names a set of further columns that describe each row.
enum Role : std::size_t {
  kSketch,           // finite values that stand for it where starts are made
  kErrors,           // the standard error of each value
  kBounds,           // of its values: every lower end, and then every upper one
  kLimits,           // within which it had to lie to be recorded
  kCovariates,       // of the means
  kShareCovariates,  // of the shares
  kKnownLabel,       // its component, counted from one; zero if that is unknown
  kSequence,         // the number of its sequence, and then its step in that
  kRoles
};

// Columns holds a pointer to the first entry of each column of a table.
using Columns = std::vector<const double*>;

// Rows is a view of `size` observations, and owns none of its memory. Rows
// travel as this one object. slice() and RowCopy carry every role, so no other
// code lists them.
struct Rows {
  Index size = 0;
  Columns values;                   // what was observed; NaN where it was not
  const double* weights = nullptr;  // frequencies; null means all one
  std::array<Columns, kRoles> roles = {};

  Index dim() const { return count_of(values); }
  double weight(Index row) const {
    return weights == nullptr ? 1 : weights[row];
  }
  double total_weight() const {
    return weights == nullptr ? real(size)
                              : Eigen::Map<const Vector>(weights, size).sum();
  }

  // Returns the component that a row is known to belong to, counted from zero,
  // or -1.
  Index label(Index row) const {
    const Columns& known = roles[kKnownLabel];
    return known.empty() ? -1 : static_cast<Index>(known[0][row]) - 1;
  }

  // Returns how many steps a row comes after the row before it. That is more
  // than one if rows between them are missing, and zero if it begins a
  // sequence.
  Index steps_to(Index row) const {
    const Columns& places = roles[kSequence];
    if (places.empty() || row == 0 || places[0][row] != places[0][row - 1])
      return 0;
    return static_cast<Index>(
        std::fmax(0, places[1][row] - places[1][row - 1]));
  }

  // Returns the same rows without the columns of one role.
  Rows without(Role role) const {
    Rows rest = *this;
    rest.roles[role].clear();
    return rest;
  }

  // Returns a view of `count` rows from row `first`.
  Rows slice(Index first, Index count) const {
    Rows part{count, values, weights == nullptr ? nullptr : weights + first,
              roles};
    for (const double*& column : part.values) column += first;
    for (Columns& role : part.roles) {
      for (const double*& column : role) column += first;
    }
    return part;
  }
};

// Calls visit(slice, first row) on `size` rows at a time, which bounds the
// memory of whatever is computed for each row.
template <typename Visit>
void each_slice(const Rows& rows, Index size, const Visit& visit) {
  for (Index first = 0; first < rows.size; first += size)
    visit(rows.slice(first, std::min(size, rows.size - first)), first);
}

// Returns pointers to the columns of `table`, which must outlive them.
inline Columns view_columns(const Matrix& table) {
  Columns columns(table.cols());
  for (Index j = 0; j < table.cols(); ++j)
    columns[j] = table.data() + j * table.rows();
  return columns;
}

// Views a `table` that has one observation in each row. It and `weights` must
// outlive the view.
inline Rows view_rows(const Matrix& table, const Vector* weights = nullptr) {
  return {table.rows(), view_columns(table),
          weights == nullptr ? nullptr : weights->data()};
}

// A RowCopy owns a copy of the `chosen` rows, with their weights and roles. A
// sequence is cut wherever rows are left out of it, and each stretch becomes a
// sequence.
struct RowCopy {
  Matrix values;
  Vector weights;
  std::array<Matrix, kRoles> roles;

  RowCopy(const Rows& rows, const std::vector<Index>& chosen)
      : values(gather(rows.values, chosen)), weights(count_of(chosen)) {
    for (Index i = 0; i < weights.size(); ++i)
      weights[i] = rows.weight(chosen[i]);
    for (std::size_t role = 0; role < kRoles; ++role)
      roles[role] = gather(rows.roles[role], chosen);
    Matrix& places = roles[kSequence];
    for (Index i = 1; places.cols() > 0 && i < places.rows(); ++i) {
      const bool follows =
          chosen[i] == chosen[i - 1] + 1 && rows.steps_to(chosen[i]) > 0;
      places(i, 0) = places(i - 1, 0) + (follows ? 0 : 1);
    }
  }

  Rows view() const {
    Rows rows = view_rows(values, &weights);
    for (std::size_t role = 0; role < kRoles; ++role)
      rows.roles[role] = view_columns(roles[role]);
    return rows;
  }

 private:
  static Matrix gather(const Columns& columns,
                       const std::vector<Index>& chosen) {
    Matrix table(count_of(chosen), count_of(columns));
    for (Index j = 0; j < table.cols(); ++j) {
      for (Index i = 0; i < table.rows(); ++i)
        table(i, j) = columns[j][chosen[i]];
    }
    return table;
  }
};

// Returns the `chosen` rows of a table.
inline Matrix rows_at(const Matrix& table, const std::vector<Index>& chosen) {
  return RowCopy({table.rows(), view_columns(table)}, chosen).values;
}

// A Space defines the standard coordinates z = scale (x - centre). `unscale` is
// the inverse of `scale`. For rows that lie in a subspace, both matrices are
// symmetric and vanish on its orthogonal complement.
//
// The space of many landmarks is wide: no square matrix of all its columns is
// ever formed. Its matrices act on one landmark, as in apply_map(), and the
// group itself removes the `lost` dimensions from the rows.
struct Space {
  Vector centre;
  Matrix scale;
  Matrix unscale;
  Index lost = 0;

  bool wide() const { return scale.rows() < centre.size(); }

  // Returns the dimension of the subspace in which the rows lie.
  Index rank() const {
    if (wide()) return centre.size() - lost;
    return std::lround(scale.cwiseProduct(unscale.transpose()).sum());
  }

  // Returns the root mean square length, in the user's units, of a unit step in
  // a standard coordinate.
  double unit() const {
    return unscale.norm() / std::sqrt(real(wide() ? scale.rows() : rank()));
  }

  // Returns the standard deviation that each of the user's columns has when the
  // standard coordinates are white.
  Vector units() const {
    return unscale.rowwise().norm().replicate(centre.size() / scale.rows(), 1);
  }

  static Space identity(Index dim) {
    return {Vector::Zero(dim), Matrix::Identity(dim, dim),
            Matrix::Identity(dim, dim)};
  }
};

}  // namespace foldmix
