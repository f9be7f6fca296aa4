#include "solve/simplex.h"

#include <numeric>
#include <vector>

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"

namespace foldmix {
namespace {

// The best weights on `active` that sum to one, of either sign. This is the
// Lagrange form, solved on differences so that conditioning is not squared.
Vector affine_weights(const Matrix& atoms, const Vector& target,
                      const std::vector<Index>& active) {
  const auto base = atoms.col(active[0]);
  Matrix edges(atoms.rows(), count_of(active) - 1);
  for (Index j = 0; j < edges.cols(); ++j)
    edges.col(j) = atoms.col(active[j + 1]) - base;
  const Vector shares = least_squares(edges, target - base);
  Vector weights = Vector::Zero(atoms.cols());
  for (Index j = 0; j < edges.cols(); ++j) weights[active[j + 1]] = shares[j];
  weights[active[0]] = 1 - shares.sum();
  return weights;
}

// Moves along `direction` by at most `limit`, stopping where a weight reaches
// zero. True when the whole step was taken.
bool advance(Vector& weights, const Vector& direction, double limit) {
  Index blocking = -1;
  for (Index j = 0; j < weights.size(); ++j) {
    if (direction[j] < 0 && weights[j] < -limit * direction[j]) {
      limit = -weights[j] / direction[j];
      blocking = j;
    }
  }
  weights = (weights + limit * direction).cwiseMax(0);
  if (blocking >= 0) weights[blocking] = 0;
  return blocking < 0;
}

}  // namespace

// Wolfe's active-set method for the nearest point of a polytope.
Vector simplex_weights(const Matrix& atoms, const Vector& target) {
  const Index size = atoms.cols();
  if (size <= atoms.rows() + 1) {
    std::vector<Index> all(size);
    std::iota(all.begin(), all.end(), 0);
    Vector interior = affine_weights(atoms, target, all);
    if (interior.minCoeff() > 0) return interior;
  }
  Index entering = 0;
  (atoms.colwise() - target).colwise().squaredNorm().minCoeff(&entering);
  Vector weights = Vector::Unit(size, entering);
  for (Index round = 0; round < 20 * size; ++round) {
    check_interrupt();
    const Vector point = atoms * weights;
    const Vector residual = target - point;
    const Matrix edges = atoms.colwise() - point;
    const Vector slopes = (edges.transpose() * residual).array() /
                          (edges.colwise().norm().transpose().array() + 1e-300);
    const Vector inactive = (weights.array() > 0).select(0, slopes);
    if (!(inactive.maxCoeff(&entering) > 1e-11 * residual.norm())) break;
    std::vector<Index> active = where(weights.array() > 0);
    active.push_back(entering);
    Vector next = weights;
    while (!advance(next, affine_weights(atoms, target, active) - next, 1)) {
      active = where(next.array() > 0);
    }
    if (!((target - atoms * next).norm() < residual.norm())) break;
    weights = next;
  }
  return weights;
}

Vector caratheodory(const Matrix& atoms, Vector weights) {
  for (std::vector<Index> active = where(weights.array() > 0);
       count_of(active) > atoms.rows() + 1;
       active = where(weights.array() > 0)) {
    check_interrupt();
    active.resize(atoms.rows() + 2);
    Matrix edges(atoms.rows(), atoms.rows() + 1);
    for (Index j = 0; j < edges.cols(); ++j) {
      edges.col(j) = atoms.col(active[j + 1]) - atoms.col(active[0]);
    }
    // The edge that pivoting leaves out is a combination of the others, so its
    // atom is an affine combination of theirs.
    const std::vector<Index> pivots = pivoted_basis(edges).pivots;
    const Index spare = 1 + edges.cols() * (edges.cols() - 1) / 2 -
                        std::accumulate(pivots.begin(), pivots.end(), Index{0});
    const Index leaving = active[spare];
    active.erase(active.begin() + spare);
    Vector direction = affine_weights(atoms, atoms.col(leaving), active);
    direction[leaving] = -1;
    advance(weights, direction, kInfinity);
  }
  return weights;
}

}  // namespace foldmix
