// A shift multiplies harmonic l by exp(i l phi), so the invariants of all
// shifts are the real and imaginary parts of the products whose numbers cancel.
// A reversal conjugates them.
#include <algorithm>

#include "core/linalg.h"
#include "core/parallel.h"
#include "group/signals.h"
#include "invariant/basis.h"

namespace foldmix {
namespace {

// Nodes of the circuit. `sign` is -1 for a conjugate, and 0 if it is real.
struct Complex {
  int real, imaginary;
  double sign;
};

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

  // Extends a product by `left` more factors, none earlier than its last.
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
    const auto sum = [&](std::vector<Term> terms) {
      terms.erase(std::remove_if(
                      terms.begin(), terms.end(),
                      [](const Term& term) { return term.coefficient == 0; }),
                  terms.end());
      return basis_.circuit.add(terms);
    };
    return known_[factors] = {
               sum({{1, a.real, b.real},
                    {-a.sign * b.sign, a.imaginary, b.imaginary}}),
               sum({{b.sign, a.real, b.imaginary},
                    {a.sign, a.imaginary, b.real}}),
               1};
  }

  Basis& basis_;
  Index top_;
  bool reverse_;
  std::vector<Harmonic> all_;
  std::map<std::vector<Index>, Complex> known_;
};

}  // namespace

Basis phase_basis(Index samples, Index channels, bool with_reversal,
                  int degree) {
  Basis basis{{samples * channels, {}, {}},
              {{0, 0, "1"}},
              kronecker(Matrix::Identity(channels, channels),
                        real_fourier_frame(samples))};
  PhaseWriter writer(basis, samples, channels, with_reversal);
  std::vector<Index> factors;
  for (int m = 1; m <= degree; ++m) writer.extend(factors, m, 0, false);
  return basis;
}

}  // namespace foldmix
