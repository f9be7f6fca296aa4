// Truncated power series with exact whole coefficients, for Molien counts.
// Arithmetic that would overflow is refused.
#pragma once

#include <vector>

#include "core/types.h"

namespace foldmix {

using Series = std::vector<std::uint64_t>;

// The product of 1 / (1 - t^m) over m in `degrees`, up to t^degree.
Series free_series(const std::vector<Index>& degrees, int degree);

Series series_product(const Series& a, const Series& b);
void add_series(Series& sum, const Series& term);
Series divide_series(Series series, Index divisor);

// The products of `copies` each of exp(i l phi) and its conjugate, for l from 1
// to `harmonics`, that do not depend on phi.
Series circle_series(Index harmonics, Index copies, int degree);

// Multisets of `size` items, by total degree, from a set with items[m] items
// of degree m: the cycle index of the symmetric group, by Newton's identity.
Series multiset_series(const Series& items, Index size);

}  // namespace foldmix
