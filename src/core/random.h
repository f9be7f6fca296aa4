// This file provides a small random number generator that each thread can own.
// Wherever its draws can change a result, the seed comes from R's generator.
#pragma once

#include <cmath>

#include "core/types.h"

namespace foldmix {

// Random is the SplitMix64 generator. Tasks that share a `seed` get different
// draws by giving different values of `stream`.
class Random {
 public:
  explicit Random(std::uint64_t seed, std::uint64_t stream = 0)
      : state_(mix(mix(seed) + stream)) {}

  // Draws uniformly from the open interval (0, 1).
  double uniform() {
    state_ += 0x9e3779b97f4a7c15ULL;
    return (static_cast<double>(mix(state_) >> 12U) + 0.5) * 0x1p-52;
  }

  // Draws uniformly from 0, ..., bound - 1.
  Index below(Index bound) {
    return std::min(bound - 1, static_cast<Index>(uniform() * real(bound)));
  }

 private:
  static std::uint64_t mix(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebULL;
    return bits ^ (bits >> 31U);
  }

  std::uint64_t state_;
};

// Returns a fixed pseudo-random unit vector, a different one for each value of
// `which`. It lies on no mirror of any group met in practice.
inline Vector generic_direction(Index size, std::uint64_t which = 0) {
  Random random(1, which);
  Vector normals(size);
  for (Index i = 0; i < size; ++i) {
    const double radius = std::sqrt(-2 * std::log(random.uniform()));
    normals[i] = radius * std::cos(2 * kPi * random.uniform());
  }
  return normals.normalized();
}

}  // namespace foldmix
