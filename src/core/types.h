// The vocabulary of the core: matrix types, the one exception, stated limits.
#pragma once

#include <cstdint>
#include <limits>
#include <stdexcept>
#include <string>

#include "core/eigen.h"

// A refusal that the user can act on. It stands outside the namespace because
// Rcpp turns an exception's type name into the class of the R condition.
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

// Limits that the core enforces; ?foldmix_limits documents them.
constexpr Index kMaxListedOrder = 50000;
constexpr Index kMaxSummedCopies = 16;
constexpr double kMaxListedEntries = 2e7;
constexpr double kMaxBasisSize = 20000;
constexpr double kMaxMonomials = 4e5;

inline void require(bool condition, const char* message) {
  if (!condition) throw foldmix_error(message);
}

template <typename Container>
Index count_of(const Container& items) {
  return static_cast<Index>(items.size());
}

inline double real(Index value) { return static_cast<double>(value); }
inline double square(double value) { return value * value; }

}  // namespace foldmix
