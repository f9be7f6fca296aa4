// This file declares the core's matrix factorisations and products. The
// factorisations are compiled once, in linalg.cpp, because each instantiation
// of one costs seconds of build time.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "core/types.h"

namespace foldmix {

// A Spectrum holds eigenvalues, and the eigenvectors as columns in the same
// order.
struct Spectrum {
  Vector values;  // increasing
  Matrix vectors;
};

// Returns whether `a` is square and exactly diagonal. This reads memory in
// order, which Eigen's own test does not.
bool is_diagonal(const Matrix& a);

// Returns the eigendecomposition of a symmetric matrix, from its lower
// triangle.
Spectrum symmetric_eigen(const Matrix& symmetric);

// Returns V f(L) V' for the symmetric matrix V L V', where L is diagonal.
Matrix matrix_function(const Matrix& symmetric,
                       const std::function<double(double)>& f);

// Returns a power of a symmetric matrix. Eigenvalues below `least` are first
// replaced by it.
Matrix symmetric_power(const Matrix& symmetric, double exponent,
                       double least = 0);

// Returns the lower Cholesky factor, or nothing if the matrix is not
// numerically positive definite.
std::optional<Matrix> cholesky(const Matrix& symmetric);

// Solves symmetric * x = right. Returns nothing if the matrix is not
// numerically positive definite or the solution is not finite.
std::optional<Matrix> solve_positive(const Matrix& symmetric,
                                     const Matrix& right);

// Returns the inverse, or nothing in the same cases. For a large matrix this is
// several times quicker than solve_positive() with the identity.
std::optional<Matrix> positive_inverse(const Matrix& symmetric);

// Minimises |design * x - right| for each column of `right`. If `design` is
// rank deficient, the solution is a basic one: redundant columns get zero.
Matrix least_squares(const Matrix& design, const Matrix& right);

// A PivotedBasis is the result of a QR factorisation with column pivoting.
struct PivotedBasis {
  // The first j of these orthonormal columns span the columns of the input that
  // the first j `pivots` name.
  Matrix vectors;
  std::vector<Index> pivots;
  // These are the distances of each pivot column from the span of those before
  // it, which are the absolute diagonal of R.
  Vector lengths;

  Index rank(double tolerance) const {
    return (lengths.array() > tolerance).count();
  }
};

// Factorises `columns`, giving as many vectors as the lesser of its dimensions.
PivotedBasis pivoted_basis(const Matrix& columns);

// Returns orthonormal columns that span {v : a v = 0}. The tolerance is
// absolute, so the entries of `a` should be of the order of one.
Matrix null_space(const Matrix& a);

// Returns an orthonormal basis of the part of that null space which lies in the
// span of the orthonormal columns `directions`.
Matrix within_null_space(const Matrix& a, const Matrix& directions);

// Returns another basis of the same space as within_null_space(). It uses
// Householder reflections, which is quick if `a` has a low rank.
Matrix orthogonal_to(const Matrix& a, Matrix directions);

// Returns the orthogonal factor of the polar decomposition, a (a'a)^(-1/2).
Matrix nearest_orthogonal(const Matrix& a);

// Returns log |det a|. It stays accurate when the columns differ greatly in
// scale.
double log_abs_determinant(const Matrix& a);

// Returns the Kronecker product, whose block (i, j) is a(i, j) b.
Matrix kronecker(const Matrix& a, const Matrix& b);

// These compute a b, a'b and a a'. Large products go through the kernels, and
// product() takes a short cut if a large factor is diagonal.
Matrix product(const Matrix& a, const Matrix& b);
Matrix cross(const Matrix& a, const Matrix& b);
Matrix outer(const Matrix& a);

// Returns map * columns. A square map with fewer columns than `columns` has
// rows is applied to each run of that many entries, as a rotation is to each of
// several landmarks.
Matrix apply_map(const Matrix& map, const Matrix& columns);

// Returns a s a' for the symmetric matrix s.
Matrix congruence(const Matrix& a, const Matrix& symmetric);

// A NestedWhitener holds a matrix W such that W covariance W' = I, with a row
// for each coordinate in `kept`. The leading rows of W whiten the leading
// coordinates.
struct NestedWhitener {
  Matrix matrix;
  std::vector<Index> kept;
};

// Finds W by Gram-Schmidt, taking the coordinates in order. One is skipped if
// whitening it would magnify variances more than `max_gain` times, so
// `covariance` may be singular.
NestedWhitener nested_whitener(const Matrix& covariance, double max_gain = 1e9);

// Returns log(sum_j exp(logs(i, j))) for each row i, without overflow.
Vector log_row_sums(const Matrix& logs);

}  // namespace foldmix
