// This file declares the bases of invariant polynomials. A basis is held as a
// circuit that evaluates its members.
#pragma once

#include <map>
#include <string>
#include <vector>

#include "core/block.h"
#include "core/polynomial.h"
#include "group/group.h"

namespace foldmix {

// A Member of a basis is the polynomial that one `node` of the circuit
// computes. Users see it by its `label`.
struct Member {
  int node;
  int degree;
  std::string label;
};

// A Basis spans the invariant polynomials up to some degree.
struct Basis {
  Circuit circuit;
  std::vector<Member> members;  // by increasing degree, the constant first
  // If this orthogonal matrix is not empty, the circuit's inputs are frame * z
  // instead of z.
  Matrix frame;
};

// A CircuitWriter adds polynomials to a circuit, computing each monomial only
// once.
class CircuitWriter {
 public:
  explicit CircuitWriter(Circuit& circuit) : circuit_(circuit) {}
  // Returns the node that holds the value of the polynomial.
  int write(const Polynomial& polynomial);

 private:
  int node_of(const Monomial& monomial);
  Circuit& circuit_;
  std::map<Monomial, int> known_;
};

// Returns a basis of all the invariants up to `degree`. It is refused beyond
// the limits on size.
Basis polynomial_basis(const Group& group, int degree);

// Returns the invariant spherical harmonics up to `degree`. They are a basis of
// the invariants on the unit sphere, where |x|^2 = 1 would make the polynomial
// basis collinear.
Basis harmonic_basis(const Group& group, int degree);

// Returns the mean, power spectrum and bispectrum of a signal of `dim` samples.
// These are the invariants of cyclic shifts up to degree 3, and each has only a
// few terms in the real Fourier coefficients.
Basis fourier_basis(Index dim, bool with_reversal);

// Returns the invariants of shifts by any amount up to `degree`, also as
// polynomials in the Fourier coefficients.
Basis phase_basis(Index samples, Index channels, bool with_reversal,
                  int degree);

// Refuses a `degree` up to which the group has too many invariants.
void check_basis_size(const Group& group, int degree);

// Returns the members as explicit polynomials in the circuit's inputs.
std::vector<Polynomial> expand(const Basis& basis);

}  // namespace foldmix
