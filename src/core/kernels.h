// The vector kernels behind every pass over rows. Each works on whole columns
// of a Block and exists for AVX-512, AVX2 and plain C++; the best one that the
// processor supports is chosen at run time, so R's default flags suffice.
#pragma once

#include <string>
#include <vector>

#include "core/types.h"

namespace foldmix {

constexpr Index kBlockRows = 64;
constexpr Index kMaxLanes = 8;
constexpr Index kTile = 4;

// One summand of a circuit node: coefficient * column[left] * column[right].
// Column 0 holds ones.
struct Term {
  double coefficient;
  int left;
  int right;
};

// Pointers address the first of several adjacent columns of kBlockRows values.
struct Kernels {
  const char* name;
  Index lanes;

  // out = in - shift, for one column.
  void (*subtract)(const double* in, double shift, double* out);

  // out_j = offset_j + sum_i weights(i, j) in_i, with `weights` column-major.
  // With `triangular`, only i <= j is read. `offset` may be null.
  void (*combine)(const double* in, Index inputs, const double* weights,
                  const double* offset, bool triangular, double* out,
                  Index outputs);

  // Column first + j becomes the sum of terms[ends[j - 1]] to terms[ends[j]].
  void (*run_circuit)(const Term* terms, const int* ends, Index nodes,
                      Index first, double* columns);

  // out_j = in_j * factor, for a single column `factor`.
  void (*multiply)(const double* in, const double* factor, double* out,
                   Index count);

  // out = sum_j a_j * b_j, row by row.
  void (*dot)(const double* a, const double* b, Index count, double* out);

  // out_t = exp(-tapers[t] |z|^2 / 2). Rows at which all underflow are zeroed
  // in z as well, so that their powers cannot overflow.
  void (*taper)(double* z, Index dim, const double* tapers, Index count,
                double* out);

  // Turns `count` columns of scores into probabilities, row by row, and adds
  // the logarithm of the normalising sum to `log_sum`.
  void (*softmax)(double* scores, Index count, double* log_sum);

  // Adds column sums, and sums of squares, to `lanes` partial sums a column.
  void (*add_sums)(const double* in, Index count, double* sums,
                   double* squares);

  // Adds a'b to partial sums laid out tile by tile. Counts are in tiles of
  // kTile columns; with `lower`, tiles above the diagonal are skipped.
  void (*add_cross)(const double* a, Index a_tiles, const double* b,
                    Index b_tiles, bool lower, double* sums);

  // Whether `count` values, at any address, are all finite.
  bool (*all_finite)(const double* values, Index count);
};

const Kernels& kernels();

// The variants that this processor can run, best first.
std::vector<std::string> kernel_names();
void use_kernels(const std::string& name);

}  // namespace foldmix
