// This file provides sparse polynomials in up to 512 variables, with powers
// below 128.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/types.h"

namespace foldmix {

// A Monomial lists its factors x_variable^power in order of variable. Each is
// packed into one character, so that short monomials need no allocation.
using Monomial = std::u16string;

// A Polynomial maps each of its monomials to its coefficient.
using Polynomial = std::map<Monomial, double>;

// These unpack a factor of a monomial.
inline int variable_of(char16_t factor) { return factor / 128; }
inline int power_of(char16_t factor) { return factor % 128; }

// Returns the monomial times x_variable^power. A negative power divides.
Monomial times(Monomial monomial, Index variable, int power = 1);

// Returns the sum of the monomial's powers.
int degree_of(const Monomial& monomial);

// Returns the multinomial coefficient degree! / prod(power!), which is the
// number of entries of a symmetric tensor that the monomial stands for.
double multiplicity(const Monomial& monomial);

// These list and count the monomials of one degree in `dim` variables. The list
// begins with x_1^degree.
std::vector<Monomial> monomials_of_degree(Index dim, int degree);
double monomial_count(Index dim, int degree);

// These add coefficient * a * b, or coefficient * a, to `sum`.
void add_product(Polynomial& sum, double coefficient, const Polynomial& a,
                 const Polynomial& b);
void add_multiple(Polynomial& sum, double coefficient, const Polynomial& a);

// Returns the sum of the second derivatives in each variable.
Polynomial laplacian(const Polynomial& polynomial);

// Renames each variable x_i as x_(i + offset).
Polynomial shift_variables(const Polynomial& polynomial, Index offset);

// Returns the value of the polynomial at `point`.
double evaluate(const Polynomial& polynomial, const Vector& point);

// Returns the inner product of the symmetric tensors that two forms
// (homogeneous polynomials) stand for. Orthogonal changes of variable preserve
// it.
double tensor_product(const Polynomial& a, const Polynomial& b);

// Writes the polynomial as an R expression in the variables x1, x2, ...
std::string to_text(const Polynomial& polynomial);

}  // namespace foldmix
