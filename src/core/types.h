// This file defines what the whole core shares: the matrix types, the one
// exception and the limits on size.
#pragma once

#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>

#include "core/eigen.h"

// The core throws this exception for every refusal. Rcpp turns its type name
// into the class of the R condition.
struct foldmix_error : std::runtime_error {
  using std::runtime_error::runtime_error;
};

namespace foldmix {

using Index = Eigen::Index;
using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using MatrixRef = Eigen::Ref<Matrix>;
using VectorView = Eigen::Ref<const Vector>;

constexpr double kPi = 3.14159265358979323846;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The core enforces these limits, and ?foldmix_limits documents them.
constexpr Index kMaxListedOrder = 50000;
constexpr Index kMaxSummedCopies = 16;
constexpr double kMaxListedEntries = 2e7;
constexpr double kMaxBasisSize = 20000;
constexpr double kMaxMonomials = 4e5;

// Throws a foldmix_error with this `message` unless the `condition` holds.
inline void require(bool condition, const char* message) {
  if (!condition) throw foldmix_error(message);
}

// Returns the size of a container as a signed Index.
template <typename Container>
Index count_of(const Container& items) {
  return static_cast<Index>(items.size());
}

// Converts a count to a double.
inline double real(Index value) { return static_cast<double>(value); }
inline double square(double value) { return value * value; }

}  // namespace foldmix
