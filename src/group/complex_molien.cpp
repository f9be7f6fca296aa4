// This file computes the Molien series of the complex groups without listing
// them. Their invariants are sums of monomials in z and its conjugate, so it is
// enough to count exponents.
#include "group/catalogue.h"

namespace foldmix {

Series cyclic_molien(Index order, const std::vector<Index>& weights,
                     bool holomorphic, int degree) {
  // by_degree[m][r] counts monomials of degree m whose weights add to r.
  std::vector<Series> by_degree(degree + 1, Series(order, 0));
  by_degree[0][0] = 1;
  const auto admit = [&](Index weight) {
    for (int m = 1; m <= degree; ++m) {
      Series moved(order);
      for (Index r = 0; r < order; ++r) {
        moved[(r + weight) % order] = by_degree[m - 1][r];
      }
      add_series(by_degree[m], moved);
    }
  };
  for (const Index weight : weights) {
    admit(weight);
    if (!holomorphic) admit(order - weight);
  }
  Series series;
  for (const Series& counts : by_degree) series.push_back(counts[0]);
  return series;
}

Series wreath_molien(Index m, Index p, Index n, bool holomorphic, int degree) {
  // The phases fix a monomial when every coordinate's exponent of z, less that
  // of its conjugate, is the same multiple of m / p modulo m.
  Series series(degree + 1, 0);
  for (Index residue = 0; residue < m; residue += m / p) {
    Series exponents(degree + 1, 0);
    for (Index total = 0; total <= degree; ++total) {
      for (Index conjugate = 0; conjugate <= (holomorphic ? 0 : total);
           ++conjugate) {
        if ((total - 2 * conjugate - residue) % m == 0) ++exponents[total];
      }
    }
    add_series(series, multiset_series(exponents, n));
  }
  return series;
}

}  // namespace foldmix
