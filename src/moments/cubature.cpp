// This file makes product rules and quasi-Monte Carlo samples for the normal
// law, and sums the outer products of features over a rule.
#include "moments/cubature.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/linalg.h"
#include "core/random.h"
#include "stack/summary.h"

namespace foldmix {
namespace {

// Gives the rule's sum of outer products of the conditioned features, with the
// raw features of all tapers but a and b set to zero. The tapers themselves are
// in the rule's weights.
Matrix products_on(const Cubature& rule, const FeatureMap& map, Index a,
                   Index b) {
  if (!(rule.weights.sum() > 0)) return Matrix::Zero(map.size(), map.size());
  FeatureMap part{Space::identity(rule.points.cols()),
                  map.basis,
                  std::vector<double>(map.tapers.size(), 0),
                  map.conditioner,
                  Vector::Zero(map.size()),
                  {}};
  for (Index j = 0; j < part.conditioner.cols(); ++j) {
    const Index taper = j % count_of(map.tapers);
    if (taper != a && taper != b) part.conditioner.col(j).setZero();
  }
  const Summary summary =
      summarise(part, view_rows(rule.points, &rule.weights), false, 1);
  return summary.count * (summary.covariance + outer(summary.mean));
}

// Gives Halton's points with their digits permuted at random. They are far more
// even than random points in few dimensions, and no worse in many.
Matrix even_uniforms(Index size, Index dim, Random& random) {
  Matrix points(size, dim);
  std::vector<Index> primes;
  for (Index base = 2; count_of(primes) < dim; ++base) {
    if (std::any_of(primes.begin(), primes.end(),
                    [&](Index p) { return base % p == 0; }))
      continue;
    auto column = points.col(count_of(primes));
    primes.push_back(base);
    column.setZero();
    double unit = 1;
    std::vector<Index> digits(base);
    std::iota(digits.begin(), digits.end(), 0);
    for (Index place = 1; place < size; place *= base) {
      for (Index i = base - 1; i > 0; --i)
        std::swap(digits[i], digits[random.below(i + 1)]);
      unit /= real(base);
      for (Index i = 0, digit = 0; i < size;
           i += place, digit = digit + 1 == base ? 0 : digit + 1) {
        column.segment(i, std::min(place, size - i)).array() +=
            unit * real(digits[digit]);
      }
    }
    for (Index i = 0; i < size; ++i) column[i] += unit * random.uniform();
  }
  return points;
}

// Maps such points to the standard normal law, by Box and Muller's
// transformation of each pair of columns.
Matrix even_normals(Index size, Index dim, Random& random) {
  Matrix points = even_uniforms(size, dim + dim % 2, random);
  for (Index j = 0; j < dim; j += 2) {
    const Eigen::ArrayXd radius =
        (-2 * points.col(j).array().min(1).log()).sqrt();
    const Eigen::ArrayXd angle = 2 * kPi * points.col(j + 1);
    points.col(j) = radius * angle.cos();
    points.col(j + 1) = radius * angle.sin();
  }
  return points.leftCols(dim);
}

}  // namespace

Cubature tensor_rule(const Cubature& a, const Cubature& b) {
  Matrix points(a.weights.size() * b.weights.size(),
                a.points.cols() + b.points.cols());
  points << a.points.replicate(b.weights.size(), 1),
      kronecker(b.points, Vector::Ones(a.weights.size()));
  return {points, kronecker(b.weights, a.weights)};
}

// A third of the points have each of three widths. A weight is the normal
// density over the mean of those three, so none exceeds three.
Cubature normal_sample(Index size, Index dim) {
  const double step = std::sqrt(8 / real(dim));
  const Eigen::Array3d variances(1, 1 + step, 1 + 3 * step);
  const Eigen::Array3d log_heights = -real(dim) / 2 * variances.log();
  Random random(1);
  Cubature rule{Matrix(size, dim), Vector(size)};
  for (Index third = 0; third < 3; ++third) {
    const Index first = third * size / 3;
    const Index count = (third + 1) * size / 3 - first;
    rule.points.middleRows(first, count) =
        std::sqrt(variances[third]) * even_normals(count, dim, random);
  }
  for (Index i = 0; i < size; ++i) {
    const double half = rule.points.row(i).squaredNorm() / 2;
    rule.weights[i] = 1 / (log_heights + half - half / variances).exp().mean();
  }
  return rule;
}

// The trapezoid rule converges geometrically once its step is below the spread.
Cubature normal_nodes(Index size, Index dim) {
  constexpr Index kLeastSide = 15;
  constexpr double kReach = 6.3;
  const auto side = static_cast<Index>(std::pow(real(size), 1 / real(dim)));
  Cubature rule;
  if (side < kLeastSide) {
    rule = normal_sample(size, dim);
  } else {
    const Vector line = Vector::LinSpaced(side, -kReach, kReach);
    const Cubature axis{line, (-line.array().square() / 2).exp()};
    rule = axis;
    for (Index i = 1; i < dim; ++i) rule = tensor_rule(rule, axis);
  }
  rule.weights /= rule.weights.sum();
  return rule;
}

Matrix carry(const Matrix& points, const Vector& mean,
             const Matrix& covariance) {
  return product(points, symmetric_power(covariance, 0.5)).rowwise() +
         mean.transpose();
}

double rule_cost(const FeatureMap& map, double points) {
  return points *
         (real(count_of(map.basis.circuit.terms)) + square(real(map.size())));
}

bool affordable(const FeatureMap& map, double points) {
  return points < 2e5 &&
         rule_cost(map, points) * real(count_of(map.tapers)) < 2e9;
}

Matrix node_covariance(FeatureMap map, const Cubature& rule) {
  map.space = Space::identity(rule.points.cols());
  return summarise(map, view_rows(rule.points, &rule.weights), false, 1)
      .covariance;
}

Matrix cubature_products(const FeatureMap& map,
                         const std::function<Cubature(double)>& rule) {
  Matrix sum = Matrix::Zero(map.size(), map.size());
  for (Index a = 0; a < count_of(map.tapers); ++a) {
    for (Index b = 0; b <= a; ++b) {
      const Cubature nodes = rule(map.tapers[a] + map.tapers[b]);
      sum += products_on(nodes, map, a, b);
      // Of a pair of tapers, this rule is right for the cross terms alone.
      if (a != b)
        sum -= products_on(nodes, map, a, a) + products_on(nodes, map, b, b);
    }
  }
  return sum;
}

}  // namespace foldmix
