// Gaussian means of polynomials and of their first two derivatives, from
//   m(a + e_i) = mean_i m(a) + sum_j covariance_ij a_j m(a - e_j)
// on the monomials that the polynomials use and their divisors.
#pragma once

#include <vector>

#include "core/polynomial.h"

namespace foldmix {

class MonomialTable {
 public:
  MonomialTable(const std::vector<Polynomial>& polynomials, Index dim);

  // One entry a monomial; the other members read it. A zero covariance gives
  // plain values at `mean`.
  Vector moments(const Vector& mean, const Matrix& covariance) const;

  // One row a polynomial.
  Vector values(const Vector& moments) const;
  Matrix gradients(const Vector& moments) const;
  // Column i + dim j is the mean of the derivative in x_i and x_j. With
  // `diagonal`, column i is that of the second derivative in x_i.
  Matrix hessians(const Vector& moments, bool diagonal) const;

 private:
  struct Divisor {
    Index variable;
    double power;
    Index monomial;  // what is left after dividing by the variable
  };
  struct Use {
    Index polynomial;
    double coefficient;
  };
  Index place(const Monomial& monomial, std::map<Monomial, Index>& placed);
  // Adds `value` times each coefficient of a monomial to its polynomial's sum.
  void distribute(Index monomial, double value, double* sums) const;

  Index dim_, size_;
  std::vector<std::vector<Divisor>> divisors_;
  std::vector<std::vector<Use>> uses_;
};

}  // namespace foldmix
