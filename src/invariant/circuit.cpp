// This file writes polynomials into a circuit, and expands a circuit into
// polynomials.
#include "core/parallel.h"
#include "invariant/basis.h"

namespace foldmix {

int CircuitWriter::write(const Polynomial& polynomial) {
  if (polynomial.size() == 1 && polynomial.begin()->second == 1) {
    return node_of(polynomial.begin()->first);
  }
  std::vector<Term> sum;
  for (const auto& [monomial, value] : polynomial) {
    sum.push_back({value, node_of(monomial), 0});
  }
  return circuit_.add(sum);
}

int CircuitWriter::node_of(const Monomial& monomial) {
  if (monomial.empty()) return 0;
  const int variable = variable_of(monomial.back());
  const int power = power_of(monomial.back());
  if (monomial.size() == 1 && power == 1) return 1 + variable;
  const auto found = known_.find(monomial);
  if (found != known_.end()) return found->second;
  // Split off the last variable, or halve a pure power.
  const int split = monomial.size() > 1 ? power : power / 2;
  const int left = node_of(times(monomial, variable, -split));
  const int right = node_of(times({}, variable, split));
  return known_[monomial] = circuit_.multiply(left, right);
}

std::vector<Polynomial> expand(const Basis& basis) {
  const Circuit& circuit = basis.circuit;
  std::vector<Polynomial> nodes{{{Monomial(), 1}}};
  for (Index i = 0; i < circuit.dim; ++i) nodes.push_back({{times({}, i), 1}});
  double work = 0;
  int next = 0;
  for (const int end : circuit.ends) {
    check_interrupt();
    Polynomial sum;
    for (; next < end; ++next) {
      const Term& term = circuit.terms[next];
      work += real(count_of(nodes[term.left]) * count_of(nodes[term.right]));
      require(work < 10 * kMaxMonomials,
              "The invariants have too many terms to model. Lower `degree`, or "
              "use method = \"ml\".");
      add_product(sum, term.coefficient, nodes[term.left], nodes[term.right]);
    }
    nodes.push_back(std::move(sum));
  }
  std::vector<Polynomial> members;
  for (const Member& member : basis.members)
    members.push_back(nodes[member.node]);
  return members;
}

}  // namespace foldmix
