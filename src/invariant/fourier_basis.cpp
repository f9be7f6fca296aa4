// A shift multiplies the Fourier coefficient f[a] by a root of unity, so the
// invariants of degree 3 or less are the products whose frequencies cancel.
#include <array>
#include <cmath>

#include "group/signals.h"
#include "invariant/basis.h"

namespace foldmix {
namespace {

// f[a] as nodes of the circuit. Coordinate 0 is f[0]; coordinates 2a - 1 and 2a
// are the real and imaginary parts of f[a]. `sign` is -1 for a conjugate and 0
// for a coefficient that is real.
struct Coefficient {
  int real;
  int imaginary;
  double sign;
};

Coefficient coefficient_at(int frequency, int dim) {
  const int folded = std::min(frequency, dim - frequency);
  if (folded == 0) return {1, 0, 0};
  if (2 * folded == dim) return {dim, 0, 0};
  return {2 * folded, 2 * folded + 1, folded == frequency ? 1.0 : -1.0};
}

int add_nonzero(Circuit& circuit, const std::array<Term, 2>& terms) {
  std::vector<Term> kept;
  for (const Term& term : terms) {
    if (term.coefficient != 0) kept.push_back(term);
  }
  return circuit.add(kept);
}

int real_part(Circuit& circuit, const Coefficient& a, const Coefficient& b) {
  return add_nonzero(circuit, {{{1, a.real, b.real},
                                {-a.sign * b.sign, a.imaginary, b.imaginary}}});
}

int imaginary_part(Circuit& circuit, const Coefficient& a,
                   const Coefficient& b) {
  return add_nonzero(circuit, {{{b.sign, a.real, b.imaginary},
                                {a.sign, a.imaginary, b.real}}});
}

}  // namespace

Basis fourier_basis(Index dim, bool with_reversal) {
  const int d = static_cast<int>(dim);
  Basis basis{
      {dim, {}, {}}, {{0, 0, "1"}, {1, 1, "mean"}}, real_fourier_frame(d)};
  Circuit& circuit = basis.circuit;
  std::vector<int> power;
  for (int a = 0; 2 * a <= d; ++a) {
    power.push_back(real_part(circuit, coefficient_at(a, d),
                              coefficient_at((d - a) % d, d)));
    basis.members.push_back({power[a], 2, "power[" + std::to_string(a) + "]"});
  }
  const auto label = [](const char* part, int a, int b) {
    return std::string(part) + "(bispectrum[" + std::to_string(a) + "," +
           std::to_string(b) + "])";
  };
  for (int a = 0; 2 * a <= d; ++a) {
    basis.members.push_back(
        {circuit.multiply(1, power[a]), 3, label("Re", 0, a)});
  }
  // Triples a <= b <= c with a + b + c = d; the others are their conjugates.
  for (int a = 1; 3 * a <= d; ++a) {
    for (int b = a; a + 2 * b <= d; ++b) {
      const Coefficient first = coefficient_at(a, d);
      const Coefficient second = coefficient_at(b, d);
      const Coefficient third = coefficient_at(d - a - b, d);
      const Coefficient pair{real_part(circuit, first, second),
                             imaginary_part(circuit, first, second), 1};
      basis.members.push_back(
          {real_part(circuit, pair, third), 3, label("Re", a, b)});
      if (with_reversal) continue;
      basis.members.push_back(
          {imaginary_part(circuit, pair, third), 3, label("Im", a, b)});
    }
  }
  return basis;
}

}  // namespace foldmix
