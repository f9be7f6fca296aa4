// This file finds the invariant spherical harmonics, as the harmonic parts of
// the invariant polynomials.
#include "core/linalg.h"
#include "core/parallel.h"
#include "core/random.h"
#include "invariant/basis.h"

namespace foldmix {
namespace {

// The harmonic part of a form of degree m is sum_j c_j |x|^2j Laplacian^j form.
// On the unit sphere the powers of |x| can be left out.
Polynomial harmonic_part(const Polynomial& form, int degree, Index dim) {
  Polynomial part;
  Polynomial lowered = form;
  double coefficient = 1 / std::sqrt(tensor_product(form, form));
  for (Index j = 0; 2 * j <= degree; ++j) {
    if (j > 0) {
      coefficient /= -2 * real(j * (dim + 2 * (degree - j - 1)));
      lowered = laplacian(lowered);
    }
    add_multiple(part, coefficient, lowered);
  }
  return part;
}

}  // namespace

Basis harmonic_basis(const Group& group, int degree) {
  const Basis polynomials = polynomial_basis(group, degree);
  const std::vector<Polynomial> forms = expand(polynomials);
  const Series counts = group.molien(degree);
  Basis basis{{group.dim()}, {{0, 0, "1"}}, {}};
  CircuitWriter writer(basis.circuit);
  Index first = 1;
  for (int m = 1; m <= degree; first += static_cast<Index>(counts[m++])) {
    const auto count = static_cast<Index>(counts[m]);
    const Index wanted =
        count - (m < 2 ? 0 : static_cast<Index>(counts[m - 2]));
    if (wanted == 0) continue;
    // Independent parts are recognised by their values at generic points.
    std::vector<Polynomial> parts;
    Matrix values(2 * wanted + 4, count);
    for (Index j = 0; j < count; ++j) {
      check_interrupt();
      parts.push_back(harmonic_part(forms[first + j], m, group.dim()));
      for (Index i = 0; i < values.rows(); ++i) {
        values(i, j) = evaluate(parts[j], generic_direction(group.dim(), i));
      }
    }
    const std::vector<Index> pivots = pivoted_basis(values).pivots;
    for (Index j = 0; j < wanted; ++j) {
      Polynomial unit;
      add_multiple(
          unit, std::sqrt(real(values.rows())) / values.col(pivots[j]).norm(),
          parts[pivots[j]]);
      basis.members.push_back({writer.write(unit), m,
                               "harmonic[" + std::to_string(m) + "," +
                                   std::to_string(j + 1) + "]"});
    }
  }
  return basis;
}

}  // namespace foldmix
