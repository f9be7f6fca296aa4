// This file instantiates Eigen's factorisations, and has blocked versions for
// large matrices that leave most of the work to the vector kernels.
#include "core/linalg.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <numeric>

#include "core/block.h"
#include "core/parallel.h"

namespace foldmix {
namespace {

// Blocked methods take panels of this many columns. The sizes from which it
// pays to look for structure or to use the kernels are also set from it.
constexpr Index kLargeMatrix = 2 * kBlockRows;

bool is_large_diagonal(const Matrix& a) {
  return a.rows() > kLargeMatrix / 8 && is_diagonal(a);
}

// Turns the lower triangle of a symmetric matrix into its Cholesky factor, or
// returns false. The left-looking blocked method leaves nearly all the work on
// a large matrix to the kernels' products.
bool factorise(Matrix& root) {
  const Index size = root.rows();
  for (Index first = 0; first < size; first += kLargeMatrix) {
    const Index rest = size - first;
    const Index width = std::min(kLargeMatrix, rest);
    auto panel = root.block(first, first, rest, width);
    if (first > 0)
      panel -= product(root.bottomLeftCorner(rest, first),
                       root.block(first, 0, width, first).transpose());
    const Eigen::LLT<Matrix> factor(panel.topRows(width));
    if (factor.info() != Eigen::Success || !factor.matrixLLT().allFinite())
      return false;
    panel.topRows(width) = factor.matrixL();
    if (rest > width)
      factor.matrixU().solveInPlace<Eigen::OnTheRight>(
          panel.bottomRows(rest - width));
  }
  return true;
}

// Inverts a lower triangular matrix by blocked forward substitution, a panel of
// columns at a time.
void invert_lower(const Matrix& lower, MatrixRef inverse) {
  const Index size = lower.rows();
  inverse.setIdentity();
  for (Index left = 0; left < size; left += kLargeMatrix) {
    const Index width = std::min(kLargeMatrix, size - left);
    for (Index top = left; top < size; top += kLargeMatrix) {
      const Index height = std::min(kLargeMatrix, size - top);
      auto block = inverse.block(top, left, height, width);
      if (top > left)
        block = -product(lower.block(top, left, height, top - left),
                         inverse.block(left, left, top - left, width));
      lower.block(top, top, height, height)
          .triangularView<Eigen::Lower>()
          .solveInPlace(block);
    }
  }
}

// Whitens a large covariance by the inverse of its Cholesky factor. Returns
// nothing if any coordinate would have to be skipped, other than a leading
// constant.
std::optional<NestedWhitener> full_rank_whitener(const Matrix& covariance,
                                                 double max_gain) {
  const Index skipped = covariance(0, 0) * max_gain < 1 ? 1 : 0;
  const Index size = covariance.rows() - skipped;
  Matrix root =
      covariance.bottomRightCorner(size, size).triangularView<Eigen::Lower>();
  if (!factorise(root)) return std::nullopt;
  NestedWhitener result{Matrix(size, covariance.cols()),
                        std::vector<Index>(size)};
  result.matrix.leftCols(skipped).setZero();
  invert_lower(root, result.matrix.rightCols(size));
  Vector gains = Vector::Zero(size);
  for (Index j = 0; j < covariance.cols(); ++j)
    gains += result.matrix.col(j).cwiseAbs2();
  if (!(gains.maxCoeff() < max_gain)) return std::nullopt;
  std::iota(result.kept.begin(), result.kept.end(), skipped);
  return result;
}

}  // namespace

bool is_diagonal(const Matrix& a) {
  if (a.rows() != a.cols()) return false;
  // In memory, a whole column's length lies between two diagonal entries.
  for (Index j = 0; j + 1 < a.cols(); ++j) {
    const Eigen::Map<const Vector> between(&a(j + 1, j), a.rows());
    if (between.lpNorm<1>() != 0) return false;
  }
  return true;
}

Spectrum symmetric_eigen(const Matrix& symmetric) {
  if (symmetric.size() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(symmetric);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

Matrix matrix_function(const Matrix& symmetric,
                       const std::function<double(double)>& f) {
  if (is_diagonal(symmetric)) {
    return Vector(symmetric.diagonal().unaryExpr(f)).asDiagonal();
  }
  const Spectrum spectrum = symmetric_eigen(symmetric);
  return congruence(spectrum.vectors,
                    Vector(spectrum.values.unaryExpr(f)).asDiagonal());
}

Matrix symmetric_power(const Matrix& symmetric, double exponent, double least) {
  return matrix_function(symmetric, [=](double value) {
    return std::pow(std::max(value, least), exponent);
  });
}

std::optional<Matrix> cholesky(const Matrix& symmetric) {
  Matrix root = symmetric.triangularView<Eigen::Lower>();
  if (!factorise(root)) return std::nullopt;
  return root;
}

std::optional<Matrix> solve_positive(const Matrix& symmetric,
                                     const Matrix& right) {
  const std::optional<Matrix> root = cholesky(symmetric);
  if (!root) return std::nullopt;
  Matrix solution = root->triangularView<Eigen::Lower>().solve(right);
  root->transpose().triangularView<Eigen::Upper>().solveInPlace(solution);
  if (!solution.allFinite()) return std::nullopt;
  return solution;
}

// A large matrix is inverted by halves, through the Schur complement of the
// first. Nearly all the work is then in products, which the kernels take.
std::optional<Matrix> positive_inverse(const Matrix& symmetric) {
  const Index size = symmetric.rows();
  if (size < 2 * kLargeMatrix)
    return solve_positive(symmetric, Matrix::Identity(size, size));
  const Index half = size / 2;
  const Index rest = size - half;
  const auto first = positive_inverse(symmetric.topLeftCorner(half, half));
  if (!first) return std::nullopt;
  const Matrix beside = symmetric.bottomLeftCorner(rest, half);
  const Matrix slopes = product(beside, *first);
  const auto second = positive_inverse(symmetric.bottomRightCorner(rest, rest) -
                                       product(slopes, beside.transpose()));
  if (!second) return std::nullopt;
  const Matrix mixed = -product(*second, slopes);
  Matrix inverse(size, size);
  inverse << *first - cross(slopes, mixed), mixed.transpose(), mixed, *second;
  return (inverse + inverse.transpose()) / 2;
}

Matrix least_squares(const Matrix& design, const Matrix& right) {
  if (design.size() == 0 || design.isZero(0)) {
    return Matrix::Zero(design.cols(), right.cols());
  }
  return Eigen::ColPivHouseholderQR<Matrix>(design).solve(right);
}

PivotedBasis pivoted_basis(const Matrix& columns) {
  if (columns.size() == 0) return {Matrix(columns.rows(), 0), {}, {}};
  const Eigen::ColPivHouseholderQR<Matrix> factor(columns);
  const Index size = std::min(columns.rows(), columns.cols());
  PivotedBasis basis{Matrix::Identity(columns.rows(), size),
                     {},
                     factor.matrixQR().diagonal().cwiseAbs()};
  basis.vectors.applyOnTheLeft(factor.householderQ());
  const int* order = factor.colsPermutation().indices().data();
  basis.pivots.assign(order, order + size);
  return basis;
}

Matrix null_space(const Matrix& a) {
  const Spectrum spectrum = symmetric_eigen(cross(a, a));
  return spectrum.vectors.leftCols((spectrum.values.array() < 1e-11).count());
}

Matrix within_null_space(const Matrix& a, const Matrix& directions) {
  if (directions.rows() > kLargeMatrix) return orthogonal_to(a, directions);
  return product(directions, null_space(product(a, directions)));
}

Matrix orthogonal_to(const Matrix& a, Matrix directions) {
  Matrix rest = product(a, directions);
  Index left = directions.cols();
  while (left > 0 && rest.rows() > 0) {
    Vector squares = Vector::Zero(rest.rows());
    for (Index j = rest.cols() - left; j < rest.cols(); ++j)
      squares += rest.col(j).cwiseAbs2();
    Index row = 0;
    const double length = std::sqrt(squares.maxCoeff(&row));
    if (!(square(length) > 1e-11)) break;
    Vector normal = rest.row(row).tail(left);
    normal[0] += std::copysign(length, normal[0]);
    normal.normalize();
    for (Matrix* matrix : {&rest, &directions}) {
      auto own = matrix->rightCols(left);
      const Vector along = 2 * (own * normal);
      for (Index j = 1; j < left; ++j) own.col(j) -= normal[j] * along;
    }
    --left;
  }
  return directions.rightCols(left);
}

Matrix nearest_orthogonal(const Matrix& a) {
  return product(a, symmetric_power(cross(a, a), -0.5));
}

double log_abs_determinant(const Matrix& a) {
  if (is_large_diagonal(a)) return a.diagonal().array().abs().log().sum();
  const Vector sizes = a.colwise().norm();
  const Vector lengths =
      pivoted_basis(a * sizes.cwiseInverse().asDiagonal()).lengths;
  return sizes.array().log().sum() + lengths.array().log().sum();
}

Matrix kronecker(const Matrix& a, const Matrix& b) {
  if (b.size() == 1) return a * b(0, 0);
  Matrix result(a.rows() * b.rows(), a.cols() * b.cols());
  for (Index j = 0; j < a.cols(); ++j) {
    for (Index i = 0; i < a.rows(); ++i)
      result.block(i * b.rows(), j * b.cols(), b.rows(), b.cols()) =
          a(i, j) * b;
  }
  return result;
}

Matrix product(const Matrix& a, const Matrix& b) {
  if (is_large_diagonal(a)) return a.diagonal().asDiagonal() * b;
  if (is_large_diagonal(b)) return a * b.diagonal().asDiagonal();
  if (a.rows() >= kBlockRows && b.cols() >= kLargeMatrix / 4)
    return tall_product(a, b);
  return a * b;
}

Matrix apply_map(const Matrix& map, const Matrix& columns) {
  if (map.cols() == columns.rows()) return product(map, columns);
  const Matrix runs =
      product(map, Eigen::Map<const Matrix>(columns.data(), map.cols(),
                                            columns.size() / map.cols()));
  return Eigen::Map<const Matrix>(runs.data(), columns.rows(), columns.cols());
}

Matrix cross(const Matrix& a, const Matrix& b) {
  if (a.cols() >= kBlockRows && b.cols() >= kLargeMatrix / 4)
    return product(a.transpose(), b);
  return a.transpose() * b;
}

Matrix outer(const Matrix& a) {
  if (a.rows() >= kBlockRows) return product(a, a.transpose());
  return a * a.transpose();
}

Matrix congruence(const Matrix& a, const Matrix& symmetric) {
  if (is_large_diagonal(a))
    return a.diagonal().asDiagonal() * symmetric * a.diagonal().asDiagonal();
  const Matrix result = product(product(a, symmetric), a.transpose());
  return (result + result.transpose()) / 2;
}

NestedWhitener nested_whitener(const Matrix& covariance, double max_gain) {
  const Index size = covariance.rows();
  if (size > 200) {
    if (auto whole = full_rank_whitener(covariance, max_gain))
      return std::move(*whole);
  }
  Matrix directions = Matrix::Zero(size, size);
  std::vector<Index> kept;
  for (Index j = 0; j < size; ++j) {
    check_interrupt();
    const auto earlier = directions.topLeftCorner(j + 1, count_of(kept));
    Vector direction = Vector::Unit(j + 1, j);
    Vector image = covariance.col(j).head(j + 1);
    for (int sweep = 0; sweep < 2; ++sweep) {
      direction -= earlier * (earlier.transpose() * image);
      image = covariance.topLeftCorner(j + 1, j + 1) * direction;
    }
    const double variance = direction.dot(image);
    // A direction is also lost in the rounding of very large entries.
    const double rounding =
        1e-13 * direction.cwiseAbs2().dot(covariance.diagonal().head(j + 1));
    if (variance > std::max(direction.squaredNorm() / max_gain, rounding)) {
      directions.col(count_of(kept)).head(j + 1) =
          direction / std::sqrt(variance);
      kept.push_back(j);
    }
  }
  return {directions.leftCols(count_of(kept)).transpose(), kept};
}

Vector log_row_sums(const Matrix& logs) {
  const Vector top = logs.rowwise().maxCoeff();
  return top.array() +
         (logs.colwise() - top).array().exp().rowwise().sum().log();
}

}  // namespace foldmix
