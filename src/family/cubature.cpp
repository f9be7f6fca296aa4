#include "family/cubature.h"

#include <cmath>

#include "core/linalg.h"

namespace foldmix {
namespace {

// The Gauss rule of a symmetric law whose orthonormal polynomials satisfy
// x p_j = link(j + 1) p_(j+1) + link(j) p_(j-1). Weights come from the
// polynomials, which keeps the tiny outer ones accurate.
Cubature gauss_rule(Index size, double (*link)(double)) {
  Matrix jacobi = Matrix::Zero(size, size);
  for (Index j = 1; j < size; ++j) jacobi(j, j - 1) = link(real(j));
  Cubature rule{symmetric_eigen(jacobi).values, Vector(size)};
  for (Index i = 0; i < size; ++i) {
    double previous = 0;
    double current = 1;
    double sum = 1;
    for (Index j = 1; j < size; ++j) {
      const double lower = j == 1 ? 0 : jacobi(j - 1, j - 2) * previous;
      previous = current;
      current = (rule.points(i, 0) * current - lower) / jacobi(j, j - 1);
      sum += square(current);
    }
    rule.weights[i] = 1 / sum;
  }
  return rule;
}

// The part of the conditioner that reads the features of one taper.
Matrix conditioner_for(const FeatureMap& map, Index taper) {
  const Index tapers = count_of(map.tapers);
  Matrix selection = Matrix::Zero(map.size(), map.size() / tapers);
  for (Index m = 0; m < selection.cols(); ++m)
    selection(m * tapers + taper, m) = 1;
  return map.condition(selection).transpose();
}

}  // namespace

Cubature gauss_hermite(Index size) {
  return gauss_rule(size, [](double j) { return std::sqrt(j); });
}

Cubature gauss_legendre(Index size) {
  return gauss_rule(size,
                    [](double j) { return j / std::sqrt(4 * j * j - 1); });
}

Cubature tensor_rule(const Cubature& a, const Cubature& b) {
  const Index size = a.weights.size();
  Cubature rule{
      Matrix(size * b.weights.size(), a.points.cols() + b.points.cols()),
      Vector(size * b.weights.size())};
  for (Index i = 0; i < b.weights.size(); ++i) {
    rule.points.block(i * size, 0, size, a.points.cols()) = a.points;
    rule.points.block(i * size, a.points.cols(), size, b.points.cols())
        .rowwise() = b.points.row(i);
    rule.weights.segment(i * size, size) = a.weights * b.weights[i];
  }
  return rule;
}

bool affordable(const FeatureMap& map, double points) {
  const double size = real(map.size());
  const double work = real(count_of(map.basis.circuit.terms)) + 2 * size * size;
  return points * size < 4e6 &&
         points * work * real(count_of(map.tapers)) < 2e9;
}

Matrix cubature_products(const FeatureMap& map,
                         const std::function<Cubature(double)>& rule) {
  Matrix sum = Matrix::Zero(map.size(), map.size());
  for (Index a = 0; a < count_of(map.tapers); ++a) {
    for (Index b = 0; b <= a; ++b) {
      const Cubature nodes = rule(map.tapers[a] + map.tapers[b]);
      const Matrix values = nodes.weights.cwiseSqrt().asDiagonal() *
                            basis_values(map.basis, nodes.points);
      const Matrix left = tall_product(values, conditioner_for(map, a));
      if (a == b) {
        sum += gram(left);
      } else {
        const Matrix mixed =
            cross(left, tall_product(values, conditioner_for(map, b)));
        sum += mixed + mixed.transpose();
      }
    }
  }
  return sum;
}

}  // namespace foldmix
