// This file declares the vector kernels behind every pass over rows. Each works
// on whole columns of a Block, and exists for AVX-512, AVX2 and plain C++. The
// best variant that the processor supports is chosen at run time, so R's
// default flags suffice.
#pragma once

#include <string>
#include <vector>

#include "core/types.h"

namespace foldmix {

// A block has kBlockRows rows, and the widest vector register holds kMaxLanes
// doubles. Cross-products take kTile columns at a time, and permanents
// kSubsetRows rows.
constexpr Index kBlockRows = 64;
constexpr Index kMaxLanes = 8;
constexpr Index kTile = 4;
constexpr Index kSubsetRows = 16;

// A term this far below the largest, on the log scale, changes no digit of a
// sum.
constexpr double kNegligibleLog = 45;

// This stands for the logarithm of zero where a sum must stay finite.
constexpr double kLogZero = -1e250;

// Estimates of cost count an exponential or a logarithm as this many
// multiplications.
constexpr double kExpCost = 25;

// A Term is one summand of a circuit's node, coefficient * column[left] *
// column[right]. Column 0 holds ones, so a term with right = 0 is linear.
struct Term {
  double coefficient;
  int left;
  int right;
};

// Kernels is the table of functions for one instruction set, whose registers
// hold `lanes` doubles. Unless a comment says otherwise, a pointer addresses
// the first of several adjacent columns of kBlockRows values, and in_j is
// column j of `in`.
struct Kernels {
  const char* name;
  Index lanes;

  // Sets out = (in - shift) * factor for one column, clamped to within 1e100 of
  // zero. A row beyond that is no less an outlier, and its square would
  // overflow.
  void (*rescale)(const double* in, double shift, double factor, double* out);

  // Sets out_j = offset[j] + sum_i weights(i, j) in_i, where `weights` is a
  // column-major `inputs` x `outputs` matrix. With `triangular`, only its
  // entries with i <= j are read. `offset` may be null.
  void (*combine)(const double* in, Index inputs, const double* weights,
                  const double* offset, bool triangular, double* out,
                  Index outputs);

  // For each j < `nodes`, sets column first + j to the sum of the terms from
  // ends[j - 1] (or 0) up to but excluding ends[j].
  void (*run_circuit)(const Term* terms, const int* ends, Index nodes,
                      Index first, double* columns);

  // Sets out_j = in_j * factor for `count` columns, where `factor` is one
  // column.
  void (*multiply)(const double* in, const double* factor, double* out,
                   Index count);

  // Adds in_j * factor to out_j for `count` columns.
  void (*add_multiple)(const double* in, const double* factor, double* out,
                       Index count);

  // Divides `count` columns by the non-negative column `divisor`. They must be
  // zero wherever it is zero, and stay so.
  void (*divide)(double* values, const double* divisor, Index count);

  // Sets the column out = sum_j a_j * b_j, over `count` columns.
  void (*dot)(const double* a, const double* b, Index count, double* out);

  // Turns `count` columns of log weights into probabilities, row by row, and
  // adds the logarithm of the normalising sum to `log_sum`. Scores that are too
  // low to matter are skipped; `sparse` says that nearly all are expected to
  // be.
  void (*softmax)(double* scores, Index count, bool sparse, double* log_sum);

  // For each of `count` terms, with t = coefficient * z_left, adds log(2 cosh
  // t) to `log_sum` and sets column `left` of `signs` to tanh t. These are the
  // log sum over a lost sign and the posterior mean of that sign.
  void (*add_log_cosh)(const double* z, const Term* terms, Index count,
                       double* log_sum, double* signs);

  // Exponentiates `count` columns of values that are not above zero.
  void (*exponentiate)(double* values, Index count);

  // Takes the logarithm of `count` columns of positive, finite values.
  void (*logarithm)(double* values, Index count);

  // Sets `total` to the permanent of each row's `size` x `size` matrix, whose
  // entry (a, b) is column a * size + b. The recursion over subsets has no
  // cancellation. Unless `slopes` is null, it receives the derivative with
  // respect to each entry. `work` needs room for kSubsetRows * 2^size values.
  void (*permanent)(const double* entries, Index size, double* work,
                    double* total, double* slopes);

  // Adds exp(-|u|^2 / 2) times each of `count` monomials in the `dim` columns
  // of `u` to the columns of `sums`. Monomial 0 is one, and monomial m > 0 is
  // monomial steps[m].left times column steps[m].right. `powers` is work space
  // for `count` columns.
  void (*add_window)(const double* u, Index dim, const Term* steps, Index count,
                     double* powers, double* sums);

  // Adds a'b to `sums`, where `a` has `tiles` times kTile columns and `b` has
  // kTile. The sums are stored as one column-major kTile x kTile matrix after
  // another, with `lanes` partial sums for each entry.
  void (*add_cross)(const double* a, Index tiles, const double* b,
                    double* sums);

  // Adds the sum over rows of a_j * b_j * factor to `sums`, which holds `lanes`
  // partial sums for each of `count` columns. A null `b` or `factor` counts as
  // ones.
  void (*add_products)(const double* a, const double* b, const double* factor,
                       Index count, double* sums);

  // Adds sum_j weights[j] in_j^2 to the column `out`. `weights` has one number
  // for each of `count` columns.
  void (*add_squares)(const double* in, const double* weights, Index count,
                      double* out);

  // Sets out = sum_j coefficients[j] T_j(x) for one column `x`, where T_j are
  // the first `count` Chebyshev polynomials.
  void (*chebyshev)(const double* coefficients, Index count, const double* x,
                    double* out);

  // Computes the value and the derivative of sum_l a_l cos(l phi) - b_l sin(l
  // phi), for l < `count`. Each row has its own angle phi, given by its
  // `cosine` and `sine`. `series` has `count` columns of a and then as many of
  // b.
  void (*wave)(const double* series, Index count, const double* cosine,
               const double* sine, double* value, double* slope);

  // For l < `count`, adds weight * cos(l phi) to column l of `cosines` and
  // weight * sin(l phi) to column l of `sines`.
  void (*add_harmonics)(const double* cosine, const double* sine,
                        const double* weight, Index count, double* cosines,
                        double* sines);
};

// Returns the variant in use.
const Kernels& kernels();

// Returns the names of the variants that this processor can run, best first.
std::vector<std::string> kernel_names();

// Switches to the variant of this `name`, so that tests can check each one.
void use_kernels(const std::string& name);

}  // namespace foldmix
