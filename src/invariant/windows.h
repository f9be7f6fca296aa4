// This file defines windowed moments, which are local polynomials about given
// centres, summed over the group so that they are invariant. Window j and
// monomial u^a give the feature
//   sum_g exp(-|u|^2 / 2) u^a,  with u = roots[j] (g z - centres[j]).
#pragma once

#include <vector>

#include "core/block.h"
#include "group/parts.h"

namespace foldmix {

// Monomials evaluates and differentiates a list of monomials. The constant must
// come first, and each monomial after all of its divisors.
class Monomials {
 public:
  Monomials(const std::vector<Monomial>& list, Index dim);

  Index size() const { return count_of(steps_); }
  int degree(Index m) const { return degrees_[m]; }
  // Monomial m > 0 is monomial steps()[m].left times variable steps()[m].right.
  const std::vector<Term>& steps() const { return steps_; }

  // Returns the matrix whose entry (i, m) is weights[i] times monomial m at row
  // i of `points`.
  Matrix powers(const Matrix& points, const Vector& weights) const;

  // Applies the chain rule: returns the first-order change in each monomial's
  // sum over some points, when those points move. Entry (m, l) of `sums` must
  // be the sum of monomial m times the change in variable l, for m <
  // divisors().
  Vector chain(const Matrix& sums) const;
  // Returns the length of the leading part of the list that holds every
  // monomial which divides another.
  Index divisors() const { return divisors_; }

  // Given the `means` of the monomials, returns the means of their images under
  // the operator sum_ij covariance_ij d_i d_j / 2, where d_i differentiates in
  // variable i. The exponential of that operator adds normal noise to the
  // variables.
  Vector diffuse(const Matrix& covariance, const Vector& means) const;

 private:
  // The derivative of monomial `of` in variable `first`, or in `first` and
  // `second`, is `factor` times monomial `is`. For second derivatives the
  // factor includes the half in diffuse().
  struct Derivative {
    Index of, is, first, second;
    double factor;
  };
  std::vector<Term> steps_;
  std::vector<int> degrees_;
  std::vector<Derivative> firsts_, seconds_;
  Index divisors_ = 0;
};

// A WindowPart is a run of adjacent columns over which a window's sum can be
// taken separately, with the elements and monomials of those columns.
struct WindowPart {
  Index offset, dim;
  std::vector<Matrix> elements;
  Monomials monomials;
};

// A Factorisation writes each feature as the product of its parts' sums.
// pieces[m] has a pair for each part in which monomial m is not constant: the
// part, and the position of the monomial's factor in that part's list.
struct Factorisation {
  std::vector<WindowPart> parts;
  std::vector<std::vector<std::pair<Index, Index>>> pieces;
};

// Windows has a column of `centres` and a matrix of `roots` for each window.
// Feature m * count() + j is that of monomial m in window j.
struct Windows {
  GroupPtr group;
  Matrix centres;
  std::vector<Matrix> roots;
  std::vector<Monomial> monomials;

  Index count() const { return centres.cols(); }
  Index size() const { return count() * count_of(monomials); }

  // These split the group into parts, keeping two columns in one part if a root
  // or the matrix `coupling` links them. `coupling` may be empty.
  std::vector<GroupPart> parts(const Matrix& coupling) const;
  Factorisation factorise(const Matrix& coupling) const;

  // Estimates the multiplications for one row. That is infinite if a part has
  // too many elements to list.
  double row_cost() const;
};

// A WindowEvaluator computes the windows' features for blocks of rows. Each
// thread needs its own.
class WindowEvaluator {
 public:
  explicit WindowEvaluator(const Windows& windows);
  // Writes Windows::size() columns of `features` for the standardised rows at
  // `z`.
  void evaluate(const double* z, double* features);

 private:
  void sum_part(Index window, Index part, const double* z);

  const Windows& windows_;
  Factorisation factors_;
  std::vector<Block> sums_;
  Block u_, powers_, mass_;
  // A Placement maps a row to the coordinates u of one window and part. It has
  // the `weights` of every element side by side, and a `shift`. They are stored
  // by window and then by part.
  struct Placement {
    Matrix weights;
    Vector shift;
  };
  std::vector<Placement> placements_;
};

}  // namespace foldmix
