// This file provides the Reynolds operator, which averages a symmetric tensor
// over a group, and linear spaces of symmetric matrices. The average is
// computed as the orthogonal projection onto the invariant forms, without a sum
// over elements.
#pragma once

#include <vector>

#include "group/group.h"

namespace foldmix {

// Returns a basis of the invariant forms of one degree that is orthonormal
// under tensor_product().
std::vector<Polynomial> orthonormal_invariants(const Group& group, int degree);

// Symmetrises a `tensor` of dim^order entries, and averages it over the group.
Vector reynolds(const Group& group, const Vector& tensor, int order);

// A MatrixSpan is a linear space of symmetric matrices. It holds a basis that
// is orthonormal in the Frobenius inner product, each member by its non-zero
// entries.
class MatrixSpan {
 public:
  // These make the spaces of symmetric matrices that commute with the group,
  // that are multiples of the identity, that are diagonal, and that are
  // unrestricted.
  static MatrixSpan commuting(const Group& group);
  static MatrixSpan scalar(Index dim);
  static MatrixSpan diagonal(Index dim);
  static MatrixSpan symmetric(Index dim);

  // Makes the span of the diagonal matrices whose diagonals are these
  // orthonormal `columns`.
  static MatrixSpan of_diagonals(const Matrix& columns);

  // Makes the space of the multiples of one symmetric matrix.
  static MatrixSpan of_matrix(const Matrix& symmetric);

  // Makes the space that holds only the `dim` x `dim` zero matrix.
  explicit MatrixSpan(Index dim) : dim_(dim) {}

  // Returns the span of P M P over the members M, where P is the `projector`.
  MatrixSpan within(const Matrix& projector) const;

  // Returns a column for each member M, which is the diagonal of axes' * M *
  // axes.
  Matrix diagonals(const Matrix& axes) const;

  Index size() const { return count_of(members_); }
  // combine() returns the matrix that has these coordinates in the basis, and
  // coordinates() those of a matrix's orthogonal projection, which project()
  // returns.
  Matrix combine(const Vector& coordinates) const;
  Vector coordinates(const Matrix& matrix) const;
  Matrix project(const Matrix& matrix) const {
    return combine(coordinates(matrix));
  }

  // Chooses size() entries (row >= column) whose values determine axes * M *
  // axes' for any M in the span. Diagonal entries come first.
  std::vector<std::pair<Index, Index>> determining_entries(
      const Matrix& axes) const;

 private:
  struct Entry {
    Index row, column;
    double value;
  };
  void add(const Polynomial& quadratic);

  Index dim_;
  std::vector<std::vector<Entry>> members_;
};

}  // namespace foldmix
