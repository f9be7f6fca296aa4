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
constexpr Index kSubsetRows = 16;

// A term this far below the largest, on the log scale, changes no digit of a
// sum.
constexpr double kNegligibleLog = 45;

// Stands for the logarithm of zero, where that must stay finite in sums.
constexpr double kLogZero = -1e250;

// An exponential or a logarithm, in multiplications, for estimates of cost.
constexpr double kExpCost = 25;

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

  // out = (in - shift) factor, for one column, but within 1e100 of zero. Beyond
  // that a row is no less an outlier, and its square would overflow.
  void (*rescale)(const double* in, double shift, double factor, double* out);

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

  // The same, added to out_j.
  void (*add_multiple)(const double* in, const double* factor, double* out,
                       Index count);

  // Divides `count` columns by one that is not negative. They must be zero
  // wherever it is, and stay so.
  void (*divide)(double* values, const double* divisor, Index count);

  // out = sum_j a_j * b_j, row by row.
  void (*dot)(const double* a, const double* b, Index count, double* out);

  // Turns `count` columns of scores into probabilities, row by row, and adds
  // the logarithm of the normalising sum to `log_sum`. Scores that are too low
  // to matter are skipped; with `sparse`, nearly all are expected to be.
  void (*softmax)(double* scores, Index count, bool sparse, double* log_sum);

  // For each term, adds log(2 cosh(coefficient z_left)) to `log_sum` and sets
  // that column of `signs` to the tanh.
  void (*add_log_cosh)(const double* z, const Term* terms, Index count,
                       double* log_sum, double* signs);

  // Exponentiates `count` columns of values that are not above zero.
  void (*exponentiate)(double* values, Index count);

  // Takes the logarithm of `count` columns of positive, finite values.
  void (*logarithm)(double* values, Index count);

  // The permanent of the size by size matrix whose entry (a, b) is column
  // a * size + b, by a recursion over subsets that has no cancellation. If
  // `slopes` is not null it gets the derivative in each entry. `work` needs
  // room for kSubsetRows * 2^size values.
  void (*permanent)(const double* entries, Index size, double* work,
                    double* total, double* slopes);

  // Adds exp(-|u|^2 / 2) times each monomial of `u` to `sums`. Monomial m > 0
  // is monomial steps[m].left times column steps[m].right. `powers` is work
  // space.
  void (*add_window)(const double* u, Index dim, const Term* steps, Index count,
                     double* powers, double* sums);

  // Adds a'b to `sums`, where `a` has `tiles` times kTile columns and `b` has
  // kTile. The sums are stored as one column-major kTile x kTile matrix after
  // another, with `lanes` partial sums for each entry.
  void (*add_cross)(const double* a, Index tiles, const double* b,
                    double* sums);

  // Adds the column sums of a_j * b_j * factor to `lanes` partial sums a
  // column. `b` and `factor` may be null.
  void (*add_products)(const double* a, const double* b, const double* factor,
                       Index count, double* sums);

  // Adds sum_j weights[j] in_j^2 to `out`, row by row.
  void (*add_squares)(const double* in, const double* weights, Index count,
                      double* out);

  // out = sum_j coefficients[j] T_j(x), for one column.
  void (*chebyshev)(const double* coefficients, Index count, const double* x,
                    double* out);

  // The value and slope of sum_l a_l cos(l phi) - b_l sin(l phi), at one angle
  // for each row. `series` has `count` columns of a and then of b.
  void (*wave)(const double* series, Index count, const double* cosine,
               const double* sine, double* value, double* slope);

  // Adds weight cos(l phi) and weight sin(l phi) to `count` columns each.
  void (*add_harmonics)(const double* cosine, const double* sine,
                        const double* weight, Index count, double* cosines,
                        double* sines);
};

const Kernels& kernels();

// The variants that this processor can run, best first.
std::vector<std::string> kernel_names();
void use_kernels(const std::string& name);

}  // namespace foldmix
