// This file holds the bodies of the kernels that kernels.h describes, written
// once for any vector width. kernels.cpp inlines them into functions compiled
// for each instruction set. Vectors are passed by reference and selected by bit
// masks, because both by-value vectors and vector comparisons are bound to an
// instruction set before inlining.
#pragma once

#include <algorithm>

#include "core/kernels.h"

#define FOLDMIX_INLINE __attribute__((always_inline)) static inline
#define FOLDMIX_UNROLL _Pragma("GCC unroll 16")

namespace foldmix {

// NOLINTBEGIN(modernize-use-using,modernize-avoid-c-arrays): GCC drops vector
// attributes from dependent types, alias declarations and template arguments.
template <int kLanes>
struct Lanes;

// A Pack is for local values and has its natural alignment. Memory that is
// passed in may start at any double, so it is only ever read and written as
// Loose.
#define FOLDMIX_LANES(count, bytes)                                 \
  template <>                                                       \
  struct Lanes<count> {                                             \
    typedef double Pack __attribute__((vector_size(bytes)));        \
    typedef double Loose                                            \
        __attribute__((vector_size(bytes), aligned(8), may_alias)); \
    typedef std::int64_t Bits __attribute__((vector_size(bytes)));  \
  }
FOLDMIX_LANES(2, 16);
FOLDMIX_LANES(4, 32);
FOLDMIX_LANES(8, 64);

// Simd holds the kernels for registers of kLanes doubles. A column of a block
// is kPacks such registers.
template <int kLanes>
struct Simd {
  typedef typename Lanes<kLanes>::Pack Pack;
  typedef typename Lanes<kLanes>::Loose Loose;
  typedef typename Lanes<kLanes>::Bits Bits;
  static constexpr Index kPacks = kBlockRows / kLanes;
  // This many independent sums fit in the registers of every target.
  static constexpr Index kHeld = 8;
  typedef Pack Held[kHeld];
  typedef Pack Column[kPacks];
  static constexpr Index kSlice = kSubsetRows / kLanes;
  typedef Pack Slice[kSlice];
  // NOLINTEND(modernize-use-using,modernize-avoid-c-arrays)

  FOLDMIX_INLINE Loose* packs(double* at) {
    return reinterpret_cast<Loose*>(at);
  }
  FOLDMIX_INLINE const Loose* packs(const double* at) {
    return reinterpret_cast<const Loose*>(at);
  }

  // Sets `value` to `other` in the lanes where `test` has its sign bit set.
  FOLDMIX_INLINE void replace_if_negative(Pack& value, const Pack& test,
                                          const Pack& other) {
    const Bits mask = reinterpret_cast<Bits>(test) >> 63;
    value = reinterpret_cast<Pack>((reinterpret_cast<Bits>(value) & ~mask) |
                                   (reinterpret_cast<Bits>(other) & mask));
  }

  static constexpr std::int64_t kSignBit =
      std::numeric_limits<std::int64_t>::min();

  // Adding this to a small double leaves its nearest integer in the low bits.
  static constexpr double kRounder = 0x1.8p52;
  static constexpr double kLog2High = 0x1.62e42feep-1;
  static constexpr double kLog2Low = 0x1.a39ef35793c76p-33;

  // Replaces x <= 0 by exp(x), to about one unit in the last place. The result
  // is zero below -700.
  FOLDMIX_INLINE void exponentiate(Pack& x) {
    const Pack underflow = x + 700.0;
    // The low bits of this sum are the biased exponent of the result.
    const Pack shifted = x * 1.4426950408889634 + (kRounder + 1023);
    const Pack whole = shifted - (kRounder + 1023);
    const Pack r = x - whole * kLog2High - whole * kLog2Low;
    const Pack r2 = r * r;
    // The Taylor series runs to r^13. Its terms are taken in pairs, which
    // shortens the chain of dependent operations.
    Pack tail = r * (1.0 / 6227020800) + 1.0 / 479001600;
    tail = tail * r2 + (r * (1.0 / 39916800) + 1.0 / 3628800);
    tail = tail * r2 + (r * (1.0 / 362880) + 1.0 / 40320);
    tail = tail * r2 + (r * (1.0 / 5040) + 1.0 / 720);
    tail = tail * r2 + (r * (1.0 / 120) + 1.0 / 24);
    tail = tail * r2 + (r * (1.0 / 6) + 0.5);
    const Bits exponent = reinterpret_cast<Bits>(shifted) & 2047;
    x = (tail * r2 + r + 1.0) * reinterpret_cast<Pack>(exponent << 52);
    replace_if_negative(x, underflow, Pack{});
  }

  // Replaces a positive x that is not subnormal by its logarithm. With x = m
  // 2^e, that is e log 2 + 2 atanh((m - 1) / (m + 1)).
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

  FOLDMIX_INLINE void rescale(const double* in, double shift, double factor,
                              double* out) {
    FOLDMIX_UNROLL
    for (Index p = 0; p < kPacks; ++p) {
      Pack value = (packs(in)[p] - shift) * factor;
      const Bits sign = reinterpret_cast<Bits>(value) & kSignBit;
      const Pack room =
          1e100 - reinterpret_cast<Pack>(reinterpret_cast<Bits>(value) ^ sign);
      const Pack limit = Pack{} + 1e100;
      replace_if_negative(
          value, room,
          reinterpret_cast<Pack>(reinterpret_cast<Bits>(limit) | sign));
      packs(out)[p] = value;
    }
  }

  // `combine` computes this many outputs at a time, so that they share the
  // loads of the input.
  static constexpr Index kOutputs = kLanes == 8 ? 4 : 2;
  FOLDMIX_INLINE void combine_several(const double* in, Index inputs,
                                      const double* weights,
                                      const double* offset, double* out) {
    constexpr Index kRun = kHeld / 2;
    for (Index part = 0; part < kPacks; part += kRun) {
      Pack sum[kOutputs * kRun];  // NOLINT(modernize-avoid-c-arrays)
      FOLDMIX_UNROLL
      for (Index s = 0; s < kOutputs * kRun; ++s)
        sum[s] = Pack{} + (offset == nullptr ? 0.0 : offset[s / kRun]);
      for (Index i = 0; i < inputs; ++i) {
        const Loose* column = packs(in) + i * kPacks + part;
        FOLDMIX_UNROLL
        for (Index s = 0; s < kOutputs * kRun; ++s)
          sum[s] += weights[s / kRun * inputs + i] * column[s % kRun];
      }
      FOLDMIX_UNROLL
      for (Index s = 0; s < kOutputs * kRun; ++s)
        packs(out)[s / kRun * kPacks + part + s % kRun] = sum[s];
    }
  }

  FOLDMIX_INLINE void combine(const double* in, Index inputs,
                              const double* weights, const double* offset,
                              bool triangular, double* out, Index outputs) {
    Index j = 0;
    for (; !triangular && j + kOutputs <= outputs; j += kOutputs)
      combine_several(in, inputs, weights + j * inputs,
                      offset == nullptr ? nullptr : offset + j,
                      out + j * kBlockRows);
    for (; j < outputs; ++j) {
      const Index used = triangular ? j + 1 : inputs;
      const Pack start = Pack{} + (offset == nullptr ? 0.0 : offset[j]);
      for (Index part = 0; part < kPacks; part += kHeld) {
        Held sum;
        FOLDMIX_UNROLL
        for (Pack& held : sum) held = start;
        for (Index i = 0; i < used; ++i) {
          const Loose* column = packs(in) + i * kPacks + part;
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

  FOLDMIX_INLINE void add_term(const Term& term, const Loose* base, Held& sum) {
    const double coefficient = term.coefficient;
    const Loose* left = base + term.left * kPacks;
    const Loose* right = base + term.right * kPacks;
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
        Loose* base = packs(columns) + part;
        Held sum = {};
        for (int t = j == 0 ? 0 : ends[j - 1]; t < ends[j]; ++t) {
          add_term(terms[t], base, sum);
        }
        Loose* out = base + (first + j) * kPacks;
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

  FOLDMIX_INLINE void add_multiple(const double* in, const double* factor,
                                   double* out, Index count) {
    for (Index j = 0; j < count * kPacks; j += kPacks) {
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; ++p) {
        packs(out)[j + p] += packs(in)[j + p] * packs(factor)[p];
      }
    }
  }

  FOLDMIX_INLINE void divide(double* values, const double* divisor,
                             Index count) {
    for (Index p = 0; p < kPacks; ++p) {
      const Pack inverse = 1.0 / (packs(divisor)[p] + 1e-300);
      for (Index j = p; j < count * kPacks; j += kPacks)
        packs(values)[j] *= inverse;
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

  // Returns whether every score in `count` packs is too far below the best to
  // matter.
  FOLDMIX_INLINE bool negligible(const Loose* scores, const Pack* best,
                                 Index count) {
    Bits signs = ~Bits{};
    for (Index p = 0; p < count; ++p) {
      signs &= reinterpret_cast<Bits>(scores[p] - best[p] + kNegligibleLog);
    }
    std::int64_t all = -1;
    FOLDMIX_UNROLL
    for (int lane = 0; lane < kLanes; ++lane) all &= signs[lane];
    return all < 0;
  }

  template <Index kRun>
  FOLDMIX_INLINE void exponentiate_scores(Loose* column, const Column& best,
                                          Column& total) {
    for (Index first = 0; first < kPacks; first += kRun) {
      if (negligible(column + first, best + first, kRun)) {
        for (Index p = first; p < first + kRun; ++p) column[p] = Pack{};
        continue;
      }
      for (Index p = first; p < first + kRun; ++p) {
        Pack term = column[p] - best[p];
        exponentiate(term);
        column[p] = term;
        total[p] += term;
      }
    }
  }

  FOLDMIX_INLINE void softmax(double* scores, Index count, bool sparse,
                              double* log_sum) {
    Column best;
    Column total = {};
    Loose* const end = packs(scores) + count * kPacks;
    for (Index p = 0; p < kPacks; ++p) best[p] = packs(scores)[p];
    for (Loose* column = packs(scores); column != end; column += kPacks) {
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; ++p) {
        const Pack score = column[p];
        const Pack lead = best[p] - score;
        replace_if_negative(best[p], lead, score);
      }
    }
    for (Loose* column = packs(scores); column != end; column += kPacks) {
      if (sparse) {
        exponentiate_scores<1>(column, best, total);
      } else {
        exponentiate_scores<kPacks>(column, best, total);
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

  // Stores the non-negative `size` with the sign of `sign`.
  FOLDMIX_INLINE void set_signed(Loose* out, const Pack& size,
                                 const Pack& sign) {
    *out = reinterpret_cast<Pack>(reinterpret_cast<Bits>(size) |
                                  (reinterpret_cast<Bits>(sign) & kSignBit));
  }

  // This uses log(2 cosh t) = |t| + log(1 + exp(-2 |t|)). The factors 1 +
  // exp(-2 |t|) are at most two, so their product cannot overflow, and one
  // logarithm serves all the terms.
  FOLDMIX_INLINE void add_log_cosh(const double* z, const Term* terms,
                                   Index count, double* log_sum,
                                   double* signs) {
    bool near = false;
    Column factors;
    for (Pack& factor : factors) factor = Pack{} + 1.0;
    for (const Term* term = terms; term != terms + count; ++term) {
      const double slope = term->coefficient;
      const Loose* column = packs(z) + term->left * kPacks;
      Loose* out = packs(signs) + term->left * kPacks;
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; ++p) {
        const Pack size = reinterpret_cast<Pack>(
            reinterpret_cast<Bits>(slope * column[p]) & ~kSignBit);
        packs(log_sum)[p] += size;
        out[p] = -2.0 * size;
      }
      // Far from the mirror, the other image adds nothing.
      const Column zeros = {};
      if (negligible(out, zeros, kPacks)) {
        for (Index p = 0; p < kPacks; ++p)
          set_signed(out + p, zeros[p] + 1.0, slope * column[p]);
        continue;
      }
      near = true;
      exponentiate_columns(reinterpret_cast<double*>(out), 1);
      // A division is slow, so one serves two packs.
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; p += 2) {
        const Pack first = 1.0 + out[p];
        const Pack second = 1.0 + out[p + 1];
        const Pack inverse = 1.0 / (first * second);
        factors[p] *= first;
        factors[p + 1] *= second;
        const Pack tanh_first = (1.0 - out[p]) * second * inverse;
        const Pack tanh_second = (1.0 - out[p + 1]) * first * inverse;
        set_signed(out + p, tanh_first, slope * column[p]);
        set_signed(out + p + 1, tanh_second, slope * column[p + 1]);
      }
    }
    for (Index p = 0; near && p < kPacks; ++p) {
      take_logarithm(factors[p]);
      packs(log_sum)[p] += factors[p];
    }
  }

  FOLDMIX_INLINE void exponentiate_columns(double* values, Index count) {
    for (Index p = 0; p < count * kPacks; p += 2) {
      Pack first = packs(values)[p];
      Pack second = packs(values)[p + 1];
      exponentiate(first);
      exponentiate(second);
      packs(values)[p] = first;
      packs(values)[p + 1] = second;
    }
  }

  FOLDMIX_INLINE void logarithm(double* values, Index count) {
    for (Index p = 0; p < count * kPacks; ++p) {
      Pack value = packs(values)[p];
      take_logarithm(value);
      packs(values)[p] = value;
    }
  }

  // For each subset `set` of the columns, written as a bit mask, sets sums[set]
  // to the permanent of those columns and the first |set| rows.
  FOLDMIX_INLINE void sum_forwards(const Loose* entries, Index size,
                                   Loose* sums) {
    for (Index p = 0; p < kSlice; ++p) sums[p] = Pack{} + 1.0;
    for (unsigned set = 1; set < 1U << size; ++set) {
      const Loose* row =
          entries + (__builtin_popcount(set) - 1) * size * kPacks;
      Slice sum = {};
      for (unsigned rest = set; rest != 0; rest &= rest - 1) {
        const int b = __builtin_ctz(rest);
        const Loose* before = sums + (set ^ 1U << b) * kSlice;
        FOLDMIX_UNROLL
        for (Index p = 0; p < kSlice; ++p)
          sum[p] += row[b * kPacks + p] * before[p];
      }
      FOLDMIX_UNROLL
      for (Index p = 0; p < kSlice; ++p) sums[set * kSlice + p] = sum[p];
    }
  }

  // Replaces each sums[set] by the permanent of the remaining rows and columns.
  // The products of the forward and backward sums give the derivatives, which
  // are added to `slopes`.
  FOLDMIX_INLINE void sum_backwards(const Loose* entries, Index size,
                                    Loose* sums, Loose* slopes) {
    const unsigned all = (1U << size) - 1;
    for (Index p = 0; p < kSlice; ++p) sums[all * kSlice + p] = Pack{} + 1.0;
    for (unsigned set = all; set-- > 0;) {
      const Index row = __builtin_popcount(set) * size * kPacks;
      Slice own;
      Slice sum = {};
      FOLDMIX_UNROLL
      for (Index p = 0; p < kSlice; ++p) own[p] = sums[set * kSlice + p];
      for (unsigned rest = all ^ set; rest != 0; rest &= rest - 1) {
        const int b = __builtin_ctz(rest);
        FOLDMIX_UNROLL
        for (Index p = 0; p < kSlice; ++p) {
          const Pack after = sums[(set | 1U << b) * kSlice + p];
          sum[p] += entries[row + b * kPacks + p] * after;
          slopes[row + b * kPacks + p] += own[p] * after;
        }
      }
      FOLDMIX_UNROLL
      for (Index p = 0; p < kSlice; ++p) sums[set * kSlice + p] = sum[p];
    }
  }

  FOLDMIX_INLINE void permanent(const double* entries, Index size, double* work,
                                double* total, double* slopes) {
    if (slopes != nullptr) std::fill_n(slopes, size * size * kBlockRows, 0.0);
    for (Index first = 0; first < kPacks; first += kSlice) {
      sum_forwards(packs(entries) + first, size, packs(work));
      for (Index p = 0; p < kSlice; ++p) {
        packs(total)[first + p] =
            packs(work)[((Index{1} << size) - 1) * kSlice + p];
      }
      if (slopes != nullptr)
        sum_backwards(packs(entries) + first, size, packs(work),
                      packs(slopes) + first);
    }
  }

  FOLDMIX_INLINE void add_window(const double* u, Index dim, const Term* steps,
                                 Index count, double* powers, double* sums) {
    dot(u, u, dim, powers);
    Column top;
    for (Index p = 0; p < kPacks; ++p) {
      packs(powers)[p] *= -0.5;
      top[p] = Pack{};
    }
    if (negligible(packs(powers), top, kPacks)) return;
    exponentiate_columns(powers, 1);
    for (Index p = 0; p < kPacks; ++p) packs(sums)[p] += packs(powers)[p];
    for (Index m = 1; m < count; ++m) {
      const Loose* lower = packs(powers) + steps[m].left * kPacks;
      const Loose* factor = packs(u) + steps[m].right * kPacks;
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; ++p) {
        const Pack power = lower[p] * factor[p];
        packs(powers)[m * kPacks + p] = power;
        packs(sums)[m * kPacks + p] += power;
      }
    }
  }

  // add_to_tile() multiplies one tile of `a` by kAcross columns of `b`, which
  // is as many as the registers allow. The running sums are too many for the
  // nearest cache, so they are read last.
  static constexpr Index kAcross = kLanes == 8 ? kTile : 2;
  FOLDMIX_INLINE void add_to_tile(const Loose* a, const Loose* b, Loose* sums) {
    Pack sum[kAcross * kTile] = {};  // NOLINT(modernize-avoid-c-arrays)
    FOLDMIX_UNROLL
    for (Index p = 0; p < kPacks; ++p) {
      FOLDMIX_UNROLL
      for (Index i = 0; i < kAcross * kTile; ++i) {
        sum[i] += a[i % kTile * kPacks + p] * b[i / kTile * kPacks + p];
      }
    }
    FOLDMIX_UNROLL
    for (Index i = 0; i < kAcross * kTile; ++i) sums[i] += sum[i];
  }

  FOLDMIX_INLINE void add_cross(const double* a, Index tiles, const double* b,
                                double* sums) {
    Loose* next = packs(sums);
    for (Index i = 0; i < tiles; ++i) {
      for (Index c = 0; c < kTile; c += kAcross, next += kAcross * kTile)
        add_to_tile(packs(a) + i * kTile * kPacks, packs(b) + c * kPacks, next);
    }
  }

  FOLDMIX_INLINE void add_products(const double* a, const double* b,
                                   const double* factor, Index count,
                                   double* sums) {
    for (Index j = 0; j < count; ++j) {
      Pack sum = {};
      FOLDMIX_UNROLL
      for (Index p = 0; p < kPacks; ++p) {
        Pack term = packs(a)[j * kPacks + p];
        if (factor != nullptr) term *= packs(factor)[p];
        if (b != nullptr) term *= packs(b)[j * kPacks + p];
        sum += term;
      }
      packs(sums)[j] += sum;
    }
  }

  FOLDMIX_INLINE void add_squares(const double* in, const double* weights,
                                  Index count, double* out) {
    for (Index part = 0; part < kPacks; part += kHeld) {
      Held sum = {};
      for (Index j = 0; j < count; ++j) {
        const Loose* column = packs(in) + j * kPacks + part;
        FOLDMIX_UNROLL
        for (Index p = 0; p < kHeld; ++p)
          sum[p] += weights[j] * column[p] * column[p];
      }
      FOLDMIX_UNROLL
      for (Index p = 0; p < kHeld; ++p) packs(out)[part + p] += sum[p];
    }
  }

  // The series is summed by Clenshaw's recurrence.
  FOLDMIX_INLINE void chebyshev(const double* coefficients, Index count,
                                const double* x, double* out) {
    for (Index part = 0; part < kPacks; part += kHeld) {
      Held twice;
      Held last = {};
      Held before = {};
      FOLDMIX_UNROLL
      for (Index p = 0; p < kHeld; ++p) twice[p] = 2.0 * packs(x)[part + p];
      for (Index j = count - 1; j >= 0; --j) {
        const double coefficient = coefficients[j];
        FOLDMIX_UNROLL
        for (Index p = 0; p < kHeld; ++p) {
          const Pack next = twice[p] * last[p] + (coefficient - before[p]);
          before[p] = last[p];
          last[p] = next;
        }
      }
      FOLDMIX_UNROLL
      for (Index p = 0; p < kHeld; ++p)
        packs(out)[part + p] = last[p] - 0.5 * twice[p] * before[p];
    }
  }

  // Multiplies the complex number re + i im by cosine + i sine.
  FOLDMIX_INLINE void turn(Pack& re, Pack& im, const Pack& cosine,
                           const Pack& sine) {
    const Pack next = re * cosine - im * sine;
    im = re * sine + im * cosine;
    re = next;
  }

  FOLDMIX_INLINE void wave(const double* series, Index count,
                           const double* cosine, const double* sine,
                           double* value, double* slope) {
    constexpr Index kRun = kHeld / 2;
    for (Index part = 0; part < kPacks; part += kRun) {
      Held power = {};  // the real parts, and then the imaginary ones
      Held sum = {};    // the values, and then the slopes
      for (Index p = 0; p < kRun; ++p) power[p] += 1.0;
      for (Index l = 0; l < count; ++l) {
        const Loose* a = packs(series) + l * kPacks + part;
        const Loose* b = a + count * kPacks;
        FOLDMIX_UNROLL
        for (Index p = 0; p < kRun; ++p) {
          sum[p] += a[p] * power[p] - b[p] * power[kRun + p];
          sum[kRun + p] -= real(l) * (a[p] * power[kRun + p] + b[p] * power[p]);
          const Pack along = packs(cosine)[part + p];
          const Pack across = packs(sine)[part + p];
          turn(power[p], power[kRun + p], along, across);
        }
      }
      FOLDMIX_UNROLL
      for (Index p = 0; p < kRun; ++p) {
        packs(value)[part + p] = sum[p];
        packs(slope)[part + p] = sum[kRun + p];
      }
    }
  }

  FOLDMIX_INLINE void add_harmonics(const double* cosine, const double* sine,
                                    const double* weight, Index count,
                                    double* cosines, double* sines) {
    constexpr Index kRun = kHeld / 2;
    for (Index part = 0; part < kPacks; part += kRun) {
      Held power = {};
      for (Index p = 0; p < kRun; ++p) power[p] = packs(weight)[part + p];
      for (Index at = part; at < count * kPacks; at += kPacks) {
        FOLDMIX_UNROLL
        for (Index p = 0; p < kRun; ++p) {
          packs(cosines)[at + p] += power[p];
          packs(sines)[at + p] += power[kRun + p];
          const Pack along = packs(cosine)[part + p];
          const Pack across = packs(sine)[part + p];
          turn(power[p], power[kRun + p], along, across);
        }
      }
    }
  }
};

}  // namespace foldmix
