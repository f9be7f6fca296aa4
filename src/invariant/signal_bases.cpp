// This file builds the invariants of shifts from Fourier coefficients. A shift
// multiplies harmonic l by exp(i l phi), so the invariants are the real and
// imaginary parts of the products whose values of l add up to zero. A reversal
// conjugates those products.
#include <algorithm>
#include <array>

#include "core/linalg.h"
#include "core/parallel.h"
#include "group/signals.h"
#include "invariant/basis.h"

namespace foldmix {
namespace {

// A Complex value is held in two nodes of the circuit. `sign` multiplies the
// imaginary part: it is -1 for a conjugate, and 0 for a real value.
struct Complex {
  int real, imaginary;
  double sign;
};

// Returns the nodes of the Fourier coefficient f[frequency]. Coordinate 0 is
// f[0], and coordinates 2a - 1 and 2a are the real and imaginary parts of f[a].
Complex coefficient_at(int frequency, int dim) {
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

int real_part(Circuit& circuit, const Complex& a, const Complex& b) {
  return add_nonzero(circuit, {{{1, a.real, b.real},
                                {-a.sign * b.sign, a.imaginary, b.imaginary}}});
}

int imaginary_part(Circuit& circuit, const Complex& a, const Complex& b) {
  return add_nonzero(circuit, {{{b.sign, a.real, b.imaginary},
                                {a.sign, a.imaginary, b.real}}});
}

Complex complex_product(Circuit& circuit, const Complex& a, const Complex& b) {
  return {real_part(circuit, a, b), imaginary_part(circuit, a, b), 1};
}

struct Harmonic {
  Complex value;
  Index number;
  bool alternates;
  Index conjugate;  // its place in the list
  std::string label;
};

class PhaseWriter {
 public:
  PhaseWriter(Basis& basis, Index samples, Index channels, bool reverse)
      : basis_(basis), top_((samples - 1) / 2), reverse_(reverse) {
    for (Index c = 0; c < channels; ++c) {
      const auto name = [&](Index l) {
        return "f[" + std::to_string(l) +
               (channels > 1 ? "," + std::to_string(c + 1) : "") + "]";
      };
      const int first = static_cast<int>(1 + c * samples);
      all_.push_back({{first, 0, 0}, 0, false, count_of(all_), name(0)});
      for (int l = 1; l <= top_; ++l) {
        const Index at = count_of(all_);
        const int node = first + 2 * l - 1;
        all_.push_back({{node, node + 1, 1}, l, false, at + 1, name(l)});
        all_.push_back(
            {{node, node + 1, -1}, -l, false, at, "Conj(" + name(l) + ")"});
      }
      if (samples % 2 == 1) continue;
      all_.push_back({{first + static_cast<int>(samples) - 1, 0, 0},
                      0,
                      true,
                      count_of(all_),
                      name(samples / 2)});
    }
  }

  // Writes every invariant that extends a product by `left` more factors, none
  // earlier than its last. `number` is the sum of l so far, and `odd` says
  // whether the count of alternating harmonics is odd.
  void extend(std::vector<Index>& factors, int left, Index number, bool odd) {
    if (left == 0) {
      if (!odd) write(factors);
      return;
    }
    check_interrupt();
    for (Index f = factors.empty() ? 0 : factors.back(); f < count_of(all_);
         ++f) {
      const Index sum = number + all_[f].number;
      if (std::abs(sum) > (left - 1) * top_) continue;
      factors.push_back(f);
      extend(factors, left - 1, sum, odd != all_[f].alternates);
      factors.pop_back();
    }
  }

 private:
  void write(const std::vector<Index>& factors) {
    std::vector<Index> conjugates;
    std::string label;
    for (const Index f : factors) {
      conjugates.push_back(all_[f].conjugate);
      label += (label.empty() ? "" : "*") + all_[f].label;
    }
    std::sort(conjugates.begin(), conjugates.end());
    if (conjugates < factors) return;
    const int degree = static_cast<int>(factors.size());
    const Complex value = product_of(factors);
    const bool real = conjugates == factors;
    basis_.members.push_back(
        {value.real, degree, real ? label : "Re(" + label + ")"});
    if (!real && !reverse_)
      basis_.members.push_back({value.imaginary, degree, "Im(" + label + ")"});
  }

  Complex product_of(const std::vector<Index>& factors) {
    const Complex b = all_[factors.back()].value;
    if (factors.size() == 1) return b;
    if (const auto found = known_.find(factors); found != known_.end())
      return found->second;
    const Complex a = product_of({factors.begin(), factors.end() - 1});
    return known_[factors] = complex_product(basis_.circuit, a, b);
  }

  Basis& basis_;
  Index top_;
  bool reverse_;
  std::vector<Harmonic> all_;
  std::map<std::vector<Index>, Complex> known_;
};

}  // namespace

// Under shifts by whole samples, frequencies need only cancel modulo `dim`.
Basis fourier_basis(Index dim, bool with_reversal) {
  const int d = static_cast<int>(dim);
  Basis basis{{dim}, {{0, 0, "1"}, {1, 1, "mean"}}, real_fourier_frame(d)};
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
      const Complex pair =
          complex_product(circuit, coefficient_at(a, d), coefficient_at(b, d));
      const Complex third = coefficient_at(d - a - b, d);
      basis.members.push_back(
          {real_part(circuit, pair, third), 3, label("Re", a, b)});
      if (with_reversal) continue;
      basis.members.push_back(
          {imaginary_part(circuit, pair, third), 3, label("Im", a, b)});
    }
  }
  return basis;
}

Basis phase_basis(Index samples, Index channels, bool with_reversal,
                  int degree) {
  Basis basis{{samples * channels},
              {{0, 0, "1"}},
              kronecker(Matrix::Identity(channels, channels),
                        real_fourier_frame(samples))};
  PhaseWriter writer(basis, samples, channels, with_reversal);
  std::vector<Index> factors;
  for (int m = 1; m <= degree; ++m) writer.extend(factors, m, 0, false);
  return basis;
}

}  // namespace foldmix
