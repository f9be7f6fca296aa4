// This file finds the Gaussian means of polynomials and of their first two
// derivatives. The mean m(a) of the monomial with powers a obeys the recursion
//   m(a + e_i) = mean_i m(a) + sum_j covariance_ij a_j m(a - e_j).
#pragma once

#include <vector>

#include "core/polynomial.h"

namespace foldmix {

// A MonomialTable lists the monomials that some polynomials use, with all their
// divisors, so that the recursion visits no others.
class MonomialTable {
 public:
  // The `polynomials` are in `dim` variables.
  MonomialTable(const std::vector<Polynomial>& polynomials, Index dim);

  // Gives the mean of each listed monomial under N(mean, covariance), for the
  // methods below to read. A zero covariance gives their values at `mean`.
  Vector moments(const Vector& mean, const Matrix& covariance) const;

  // Gives the mean of each polynomial.
  Vector values(const Vector& moments) const;
  // Gives the means of the first derivatives, with a row for each polynomial
  // and a column for each variable.
  Matrix gradients(const Vector& moments) const;
  // Gives the means of the second derivatives, with a row for each polynomial.
  // Column i + dim j is for the derivative in x_i and x_j. With `diagonal`
  // there are only `dim` columns, and column i is for the second derivative in
  // x_i.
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
  // Lists a monomial and its divisors, unless they are listed already, and
  // returns its index.
  Index place(const Monomial& monomial, std::map<Monomial, Index>& placed);
  // Adds `value` times each coefficient of a monomial to its polynomial's sum.
  void distribute(Index monomial, double value, double* sums) const;

  Index dim_, size_;
  std::vector<std::vector<Divisor>> divisors_;
  std::vector<std::vector<Use>> uses_;
};

}  // namespace foldmix
