// Sparse polynomials in up to 512 variables.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/types.h"

namespace foldmix {

// The factors x_variable^power of a monomial, by increasing variable, each
// packed into one character so that short monomials need no allocation.
using Monomial = std::u16string;
using Polynomial = std::map<Monomial, double>;

inline int variable_of(char16_t factor) { return factor / 128; }
inline int power_of(char16_t factor) { return factor % 128; }

// The monomial times x_variable^power; a negative power divides.
Monomial times(Monomial monomial, Index variable, int power = 1);
int degree_of(const Monomial& monomial);

// degree! / prod(power!): how many entries of a symmetric tensor it stands for.
double multiplicity(const Monomial& monomial);

// All monomials of one degree, x_1^degree first, and their number.
std::vector<Monomial> monomials_of_degree(Index dim, int degree);
double monomial_count(Index dim, int degree);

// sum += coefficient a b
void add_product(Polynomial& sum, double coefficient, const Polynomial& a,
                 const Polynomial& b);
void add_multiple(Polynomial& sum, double coefficient, const Polynomial& a);

Polynomial laplacian(const Polynomial& polynomial);
Polynomial shift_variables(const Polynomial& polynomial, Index offset);
double evaluate(const Polynomial& polynomial, const Vector& point);

// The inner product of the symmetric tensors that two forms stand for.
// Orthogonal maps preserve it.
double tensor_product(const Polynomial& a, const Polynomial& b);

// As R would read it, in the variables x1, x2, ...
std::string to_text(const Polynomial& polynomial);

}  // namespace foldmix
