// This file implements the arithmetic of Molien series, with checks for
// overflow.
#include "group/series.h"

#include "core/parallel.h"

namespace foldmix {
namespace {

void add_checked(std::uint64_t& sum, std::uint64_t a, std::uint64_t b = 1) {
  std::uint64_t term = 0;
  require(!__builtin_mul_overflow(a, b, &term) &&
              !__builtin_add_overflow(sum, term, &sum),
          "The counts are too large to hold exactly. Lower `degree`.");
}

}  // namespace

Series free_series(const std::vector<Index>& degrees, int degree) {
  Series series(degree + 1, 0);
  series[0] = 1;
  for (const Index step : degrees) {
    for (Index m = step; m <= degree; ++m) {
      add_checked(series[m], series[m - step]);
    }
  }
  return series;
}

Series series_product(const Series& a, const Series& b) {
  Series result(a.size(), 0);
  for (Index i = 0; i < count_of(a); ++i) {
    if (a[i] == 0) continue;
    for (Index j = 0; i + j < count_of(a); ++j) {
      add_checked(result[i + j], a[i], b[j]);
    }
  }
  return result;
}

void add_series(Series& sum, const Series& term) {
  for (Index m = 0; m < count_of(sum); ++m) add_checked(sum[m], term[m]);
}

Series divide_series(Series series, Index divisor) {
  for (std::uint64_t& coefficient : series) coefficient /= divisor;
  return series;
}

Series circle_series(Index harmonics, Index copies, int degree) {
  // counts[m][s] is the number of monomials of degree m, without conjugates,
  // whose values of l add up to s.
  const Index sums = harmonics * degree + 1;
  std::vector<Series> counts(degree + 1, Series(sums, 0));
  counts[0][0] = 1;
  for (Index factor = 0; factor < harmonics * copies; ++factor) {
    check_interrupt();
    const Index l = 1 + factor / copies;
    for (int m = 1; m < degree; ++m) {
      for (Index sum = l; sum < sums; ++sum)
        add_checked(counts[m][sum], counts[m - 1][sum - l]);
    }
  }
  Series series(degree + 1, 0);
  for (int m = 0; m <= degree; ++m) {
    for (int conjugates = 0; m + conjugates <= degree; ++conjugates) {
      for (Index sum = 0; sum < sums; ++sum)
        add_checked(series[m + conjugates], counts[m][sum],
                    counts[conjugates][sum]);
    }
  }
  return series;
}

Series multiset_series(const Series& items, Index size) {
  const int degree = static_cast<int>(items.size()) - 1;
  std::vector<Series> by_size{free_series({}, degree)};
  for (Index n = 1; n <= size; ++n) {
    check_interrupt();
    Series sum(items.size(), 0);
    for (Index cycle = 1; cycle <= n; ++cycle) {
      Series repeated(items.size(), 0);
      for (Index m = 0; m * cycle <= degree; ++m)
        repeated[m * cycle] = items[m];
      add_series(sum, series_product(repeated, by_size[n - cycle]));
    }
    by_size.push_back(divide_series(sum, n));
  }
  return by_size.back();
}

}  // namespace foldmix
