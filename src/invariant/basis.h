// A basis of invariant polynomials, held as a circuit that evaluates them.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/block.h"
#include "core/polynomial.h"
#include "group/group.h"

namespace foldmix {

struct Member {
  int node;
  int degree;
  std::string label;
};

struct Basis {
  Circuit circuit;
  std::vector<Member> members;  // by increasing degree, the constant first
  // When not empty, an orthogonal map: the polynomials are in frame * z.
  Matrix frame;
};

// Adds polynomials to a circuit, sharing the monomials among them.
class CircuitWriter {
 public:
  explicit CircuitWriter(Circuit& circuit) : circuit_(circuit) {}
  int write(const Polynomial& polynomial);

 private:
  int node_of(const Monomial& monomial);
  Circuit& circuit_;
  std::map<Monomial, int> known_;
};

// All invariants up to `degree`; refused beyond the limits on size.
Basis polynomial_basis(const Group& group, int degree);

// The invariant spherical harmonics: a basis of the invariants on the unit
// sphere, where |x|^2 = 1 would make the polynomial basis collinear.
Basis harmonic_basis(const Group& group, int degree);

// Mean, power spectrum and bispectrum: the invariants of cyclic shifts up to
// degree 3, each with a few terms in the real Fourier coefficients.
Basis fourier_basis(Index dim, bool with_reversal);

// The same for shifts by any amount, up to any degree.
Basis phase_basis(Index samples, Index channels, bool with_reversal,
                  int degree);

// Refuses a `degree` up to which the group has too many invariants.
void check_basis_size(const Group& group, int degree);

// The members as sums of monomials.
std::vector<Polynomial> expand(const Basis& basis);

}  // namespace foldmix
