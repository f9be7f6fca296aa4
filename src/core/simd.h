// The bodies of the kernels, written once for any vector width. kernels.cpp
// inlines them into functions compiled for each instruction set. Vectors are
// passed by reference and selected by bit masks because both by-value vectors
// and vector comparisons are bound to an instruction set before inlining.
#pragma once

#include <algorithm>
#include <cmath>

#include "core/kernels.h"

#define FOLDMIX_INLINE __attribute__((always_inline)) static inline
#define FOLDMIX_UNROLL _Pragma("GCC unroll 16")

namespace foldmix {

// NOLINTBEGIN(modernize-use-using,modernize-avoid-c-arrays): GCC drops vector
// attributes from dependent types, alias declarations and template arguments.
template <int kLanes>
struct Lanes;

#define FOLDMIX_LANES(count, bytes)                                 \
  template <>                                                       \
  struct Lanes<count> {                                             \
    typedef double Pack                                             \
        __attribute__((vector_size(bytes), aligned(8), may_alias)); \
    typedef std::int64_t Bits __attribute__((vector_size(bytes)));  \
  }
FOLDMIX_LANES(2, 16);
FOLDMIX_LANES(4, 32);
FOLDMIX_LANES(8, 64);

template <int kLanes>
struct Simd {
  typedef typename Lanes<kLanes>::Pack Pack;
  typedef typename Lanes<kLanes>::Bits Bits;
  static constexpr Index kPacks = kBlockRows / kLanes;
  // As many independent sums as fit in the registers of every target.
  static constexpr Index kHeld = 8;
  typedef Pack Held[kHeld];
  typedef Pack Column[kPacks];
  // NOLINTEND(modernize-use-using,modernize-avoid-c-arrays)

  FOLDMIX_INLINE Pack* packs(double* at) { return reinterpret_cast<Pack*>(at); }
  FOLDMIX_INLINE const Pack* packs(const double* at) {
    return reinterpret_cast<const Pack*>(at);
  }

  // value = test < 0 ? other : value
  FOLDMIX_INLINE void replace_if_negative(Pack& value, const Pack& test,
                                          const Pack& other) {
    const Bits mask = reinterpret_cast<Bits>(test) >> 63;
    value = reinterpret_cast<Pack>((reinterpret_cast<Bits>(value) & ~mask) |
                                   (reinterpret_cast<Bits>(other) & mask));
  }

  // Adding this to a small double leaves its nearest integer in the low bits.
  static constexpr double kRounder = 0x1.8p52;
  static constexpr double kLog2High = 0x1.62e42feep-1;
  static constexpr double kLog2Low = 0x1.a39ef35793c76p-33;

  // exp(x) for x <= 0, to about one unit in the last place; 0 below -700.
  FOLDMIX_INLINE void exponentiate(Pack& x) {
    const Pack underflow = x + 700.0;
    const Pack shifted = x * 1.4426950408889634 + kRounder;
    const Pack whole = shifted - kRounder;
    const Pack r = x - whole * kLog2High - whole * kLog2Low;
    const Pack r2 = r * r;
    // The Taylor series to r^13, in pairs of terms to shorten the chain.
    Pack tail = r * (1.0 / 6227020800) + 1.0 / 479001600;
    tail = tail * r2 + (r * (1.0 / 39916800) + 1.0 / 3628800);
    tail = tail * r2 + (r * (1.0 / 362880) + 1.0 / 40320);
    tail = tail * r2 + (r * (1.0 / 5040) + 1.0 / 720);
    tail = tail * r2 + (r * (1.0 / 120) + 1.0 / 24);
    tail = tail * r2 + (r * (1.0 / 6) + 0.5);
    const Bits exponent =
        ((reinterpret_cast<Bits>(shifted) & 4095) + 1023) & 2047;
    x = (tail * r2 + r + 1.0) * reinterpret_cast<Pack>(exponent << 52);
    replace_if_negative(x, underflow, Pack{});
  }

  // log(x) for normal x > 0, as e log 2 + 2 atanh((m - 1) / (m + 1)).
  FOLDMIX_INLINE void take_logarithm(Pack& x) {
    constexpr std::int64_t kRootHalf = 0x3fe6a09e667f3bcd;
    constexpr std::int64_t kUnit = std::int64_t{1} << 52;
    const Bits exponent = (reinterpret_cast<Bits>(x) - kRootHalf) >> 52;
    const Pack m =
        reinterpret_cast<Pack>(reinterpret_cast<Bits>(x) - exponent * kUnit);
    const Pack rounder = Pack{} + kRounder;
    const Pack whole =
        reinterpret_cast<Pack>(reinterpret_cast<Bits>(rounder) + exponent) -
        kRounder;
    const Pack s = (m - 1.0) / (m + 1.0);
    Pack series = Pack{} + 2.0 / 21;
    FOLDMIX_UNROLL
    for (int odd = 19; odd >= 1; odd -= 2)
      series = series * (s * s) + 2.0 / odd;
    x = whole * kLog2High + (whole * kLog2Low + series * s);
  }

  FOLDMIX_INLINE void subtract(const double* in, double shift, double* out) {
    FOLDMIX_UNROLL
    for (Index p = 0; p < kPacks; ++p) packs(out)[p] = packs(in)[p] - shift;
  }

  FOLDMIX_INLINE void combine(const double* in, Index inputs,
                              const double* weights, const double* offset,
                              bool triangular, double* out, Index outputs) {
    for (Index j = 0; j < outputs; ++j) {
      const Index used = triangular ? j + 1 : inputs;
      const Pack start = Pack{} + (offset == nullptr ? 0.0 : offset[j]);
      for (Index part = 0; part < kPacks; part += kHeld) {
        Held sum;
        FOLDMIX_UNROLL
        for (Pack& held : sum) held = start;
        for (Index i = 0; i < used; ++i) {
          const Pack* column = packs(in) + i * kPacks + part;
          const double weight = weights[j * inputs + i];
          FOLDMIX_UNROLL
          for (Index p = 0; p < kHeld; ++p) sum[p] += weight * column[p];
        }
        FOLDMIX_UNROLL
        for (Index p = 0; p < kHeld; ++p) {
          packs(out)[j * kPacks + part + p] = sum[p];
        }
      }
    }
  }

  FOLDMIX_INLINE void add_term(const Term& term, const Pack* base, Held& sum) {
    const double coefficient = term.coefficient;
    const Pack* left = base + term.left * kPacks;
    const Pack* right = base + term.right * kPacks;
    if (term.right == 0) {
      FOLDMIX_UNROLL
      for (Index p = 0; p < kHeld; ++p) sum[p] += coefficient * left[p];
    } else {
      FOLDMIX_UNROLL
      for (Index p = 0; p < kHeld; ++p)
        sum[p] += coefficient * left[p] * right[p];
    }
  }

  FOLDMIX_INLINE void run_circuit(const Term* terms, const int* ends,
                                  Index nodes, Index first, double* columns) {
    for (Index j = 0; j < nodes; ++j) {
      for (Index part = 0; part < kPacks; part += kHeld) {
        Pack* base = packs(columns) + part;
        Held sum = {};
        for (int t = j == 0 ? 0 : ends[j - 1]; t < ends[j]; ++t) {
          add_term(terms[t], base, sum);
        }
        Pack* out = base + (first + j) * kPacks;
        FOLDMIX_UNROLL
        for (Index p = 0; p < kHeld; ++p) out[p] = sum[p];
      }
    }
  }

  FOLDMIX_INLINE void multiply(const double* in, const double* factor,
                               double* out, Index count) {
    for (Index j = 0; j < count * kPacks; j += kPacks) {
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; ++p) {
        packs(out)[j + p] = packs(in)[j + p] * packs(factor)[p];
      }
    }
  }

  FOLDMIX_INLINE void dot(const double* a, const double* b, Index count,
                          double* out) {
    for (Index p = 0; p < kPacks; ++p) {
      Pack sum = {};
      for (Index j = p; j < count * kPacks; j += kPacks) {
        sum += packs(a)[j] * packs(b)[j];
      }
      packs(out)[p] = sum;
    }
  }

  FOLDMIX_INLINE void taper(double* z, Index dim, const double* tapers,
                            Index count, double* out) {
    const double limit = 1400 / *std::min_element(tapers, tapers + count);
    Column norms;
    dot(z, z, dim, reinterpret_cast<double*>(norms));
    for (Index j = 0; j < dim * kPacks; j += kPacks) {
      for (Index p = 0; p < kPacks; ++p) {
        const Pack room = limit - norms[p];
        replace_if_negative(packs(z)[j + p], room, Pack{});
      }
    }
    for (Index t = 0; t < count; ++t) {
      const double rate = -tapers[t] / 2;
      for (Index p = 0; p < kPacks; ++p) {
        Pack value = rate * norms[p];
        exponentiate(value);
        packs(out)[t * kPacks + p] = value;
      }
    }
  }

  // Whether every score in a column is too far below the best to matter.
  FOLDMIX_INLINE bool negligible(const Pack* column, const Column& best) {
    Bits signs = ~Bits{};
    for (Index p = 0; p < kPacks; ++p) {
      signs &= reinterpret_cast<Bits>(column[p] - best[p] + 45.0);
    }
    std::int64_t all = -1;
    for (int lane = 0; lane < kLanes; ++lane) all &= signs[lane];
    return all < 0;
  }

  FOLDMIX_INLINE void softmax(double* scores, Index count, double* log_sum) {
    Column best;
    Column total = {};
    Pack* const end = packs(scores) + count * kPacks;
    for (Index p = 0; p < kPacks; ++p) best[p] = packs(scores)[p];
    for (Pack* column = packs(scores); column != end; column += kPacks) {
      for (Index p = 0; p < kPacks; ++p) {
        const Pack lead = best[p] - column[p];
        replace_if_negative(best[p], lead, column[p]);
      }
    }
    for (Pack* column = packs(scores); column != end; column += kPacks) {
      if (negligible(column, best)) {
        for (Index p = 0; p < kPacks; ++p) column[p] = Pack{};
        continue;
      }
      for (Index p = 0; p < kPacks; ++p) {
        column[p] -= best[p];
        exponentiate(column[p]);
        total[p] += column[p];
      }
    }
    for (Index p = 0; p < kPacks; ++p) {
      Pack logarithm = total[p];
      take_logarithm(logarithm);
      packs(log_sum)[p] += best[p] + logarithm;
      total[p] = 1.0 / total[p];
    }
    multiply(scores, reinterpret_cast<double*>(total), scores, count);
  }

  FOLDMIX_INLINE void add_sums(const double* in, Index count, double* sums,
                               double* squares) {
    for (Index j = 0; j < count; ++j) {
      const Pack* column = packs(in) + j * kPacks;
      Pack sum = {};
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; ++p) sum += column[p];
      packs(sums)[j] += sum;
      if (squares == nullptr) continue;
      sum = Pack{};
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; ++p) sum += column[p] * column[p];
      packs(squares)[j] += sum;
    }
  }

  // Two columns of b against one tile of a.
  FOLDMIX_INLINE void add_half_tile(const Pack* a, const Pack* b, Pack* sums) {
    Held sum;
    FOLDMIX_UNROLL
    for (Index i = 0; i < kHeld; ++i) sum[i] = sums[i];
    for (Index p = 0; p < kPacks; ++p) {
      FOLDMIX_UNROLL
      for (Index i = 0; i < kHeld; ++i) {
        sum[i] += a[i % kTile * kPacks + p] * b[i / kTile * kPacks + p];
      }
    }
    FOLDMIX_UNROLL
    for (Index i = 0; i < kHeld; ++i) sums[i] = sum[i];
  }

  FOLDMIX_INLINE void add_cross(const double* a, Index a_tiles, const double* b,
                                Index b_tiles, bool lower, double* sums) {
    Pack* next = packs(sums);
    for (Index j = 0; j < b_tiles; ++j) {
      for (Index i = lower ? j : 0; i < a_tiles; ++i) {
        for (Index half = 0; half < kTile; half += 2, next += kHeld) {
          add_half_tile(packs(a) + i * kTile * kPacks,
                        packs(b) + (j * kTile + half) * kPacks, next);
        }
      }
    }
  }

  FOLDMIX_INLINE bool all_finite(const double* values, Index count) {
    // Zero times a value is zero exactly when the value is finite.
    Held sum = {};
    Index i = 0;
    for (; i + kHeld * kLanes <= count; i += kHeld * kLanes) {
      FOLDMIX_UNROLL
      for (Index p = 0; p < kHeld; ++p) sum[p] += 0.0 * packs(values + i)[p];
    }
    double total = 0;
    for (; i < count; ++i) total += 0.0 * values[i];
    for (const Pack& held : sum) {
      for (int lane = 0; lane < kLanes; ++lane) total += held[lane];
    }
    return total == 0;
  }
};

}  // namespace foldmix
