// This file provides truncated power series with exact integer coefficients,
// for Molien series. Arithmetic that would overflow is refused.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

// Entry m of a Series is the coefficient of t^m.
using Series = std::vector<std::uint64_t>;

// Returns the product of 1 / (1 - t^m) over m in `degrees`, up to t^degree. It
// counts the monomials in independent generators of those degrees.
Series free_series(const std::vector<Index>& degrees, int degree);

// These multiply or add two series of the same length, and divide a series by a
// number that divides all its coefficients.
Series series_product(const Series& a, const Series& b);
void add_series(Series& sum, const Series& term);
Series divide_series(Series series, Index divisor);

// Returns the Molien series of the circle acting on complex variables by exp(i
// l phi), with `copies` variables for each l from 1 to `harmonics`. It counts
// the monomials in them and their conjugates that do not depend on phi.
Series circle_series(Index harmonics, Index copies, int degree);

// Counts, by total degree, the multisets of `size` items from a set that has
// items[m] items of degree m. It evaluates the cycle index of the symmetric
// group by Newton's identity.
Series multiset_series(const Series& items, Index size);

}  // namespace foldmix
