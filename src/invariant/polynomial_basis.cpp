// This file builds the basis of all invariant polynomials up to a degree. The
// invariants of a direct product are products of those of its factors, and
// those of a reflection group are products of its basic invariants.
#include <algorithm>

#include "core/parallel.h"
#include "invariant/basis.h"
#include "invariant/forms.h"

namespace foldmix {
namespace {

std::string as_factor(const std::string& label) {
  return label.find(' ') == std::string::npos ? label : "(" + label + ")";
}

// Extends `members` by their products with each of `others`, up to `degree`.
void multiply_by(Basis& basis, const std::vector<Member>& others, int degree) {
  const Index before = count_of(basis.members);
  for (const Member& other : others) {
    check_interrupt();
    basis.members.push_back(other);
    for (Index i = 1; i < before; ++i) {
      const Member& member = basis.members[i];
      if (member.degree + other.degree > degree) continue;
      // Only a lone sum lacks brackets; a product has them already.
      const auto wrap = [](const std::string& label) {
        return label.find('(') == std::string::npos ? as_factor(label) : label;
      };
      basis.members.push_back({basis.circuit.multiply(member.node, other.node),
                               member.degree + other.degree,
                               wrap(member.label) + "*" + wrap(other.label)});
    }
  }
}

std::vector<Member> powers_of(const Polynomial& generator, int degree,
                              CircuitWriter& writer, Circuit& circuit) {
  const int step = degree_of(generator.begin()->first);
  std::vector<Member> powers{
      {writer.write(generator), step, to_text(generator)}};
  const Monomial& leading = generator.begin()->first;
  for (int power = 2; power * step <= degree; ++power) {
    const std::string label =
        generator.size() == 1
            ? to_text({{times({}, variable_of(leading[0]), power * step), 1}})
            : as_factor(powers[0].label) + "^" + std::to_string(power);
    powers.push_back({circuit.multiply(powers.back().node, powers[0].node),
                      power * step, label});
  }
  return powers;
}

}  // namespace

void check_basis_size(const Group& group, int degree) {
  double size = 0;
  for (const std::uint64_t count : group.molien(degree)) {
    size += static_cast<double>(count);
  }
  require(size <= kMaxBasisSize,
          "`group` has more than 20,000 invariants up to this `degree`, which "
          "is the limit on basis size. Lower `degree`.");
}

Basis polynomial_basis(const Group& group, int degree) {
  check_basis_size(group, degree);
  Basis basis{{group.dim()}, {{0, 0, "1"}}, {}};
  CircuitWriter writer(basis.circuit);
  for (const auto& [offset, factor] : group.factors()) {
    std::vector<Polynomial> generators;
    if (factor->basic_invariants(degree, generators)) {
      for (const Polynomial& generator : generators) {
        multiply_by(basis,
                    powers_of(shift_variables(generator, offset), degree,
                              writer, basis.circuit),
                    degree);
      }
      continue;
    }
    // Up to degree two, which a covariance needs, continuous shifts have the
    // invariants of whole-sample shifts.
    require(factor->finite() || degree <= 2,
            "Continuous shifts have invariants only as a group of their own.");
    const Series counts = factor->molien(degree);
    check_form_limits(*factor, degree, counts);
    std::vector<Member> forms;
    for (int m = 1; m <= degree; ++m) {
      for (const Polynomial& form :
           invariant_forms(*factor, m, static_cast<Index>(counts[m]))) {
        const Polynomial placed = shift_variables(form, offset);
        forms.push_back({writer.write(placed), m, to_text(placed)});
      }
    }
    multiply_by(basis, forms, degree);
  }
  std::stable_sort(
      basis.members.begin(), basis.members.end(),
      [](const Member& a, const Member& b) { return a.degree < b.degree; });
  return basis;
}

}  // namespace foldmix
