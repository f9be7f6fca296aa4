// This file has three ways to find invariant forms: sums over the orbits of
// monomials for groups of signed permutations, products of power sums for
// groups that permute copies, and numerical averaging for any other.
#include "invariant/forms.h"

#include <cmath>
#include <set>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/random.h"

namespace foldmix {
namespace {

// A Substitution replaces each x_i by sign[i] x_image[i].
struct Substitution {
  std::vector<Index> image;
  std::vector<double> sign;
};

// Returns the generators as substitutions, or nothing unless they all only
// permute coordinates and change signs.
std::optional<std::vector<Substitution>> as_substitutions(const Group& group) {
  std::vector<Substitution> all;
  for (const Matrix& generator : group.generators()) {
    if ((generator.array() != 0).count() != group.dim()) return std::nullopt;
    Substitution& substitution = all.emplace_back();
    for (Index i = 0; i < group.dim(); ++i) {
      Index j = 0;
      generator.row(i).cwiseAbs().maxCoeff(&j);
      substitution.image.push_back(j);
      substitution.sign.push_back(generator(i, j) < 0 ? -1 : 1);
    }
  }
  return all;
}

// Sets `sum` to the signed sum of the orbit of a monomial. Returns false if the
// true sum cancels to zero.
bool orbit_sum(const std::vector<Substitution>& substitutions,
               const Monomial& start, Polynomial& sum) {
  sum = {{start, 1}};
  std::vector<Monomial> pending{start};
  bool survives = true;
  while (!pending.empty()) {
    const Monomial current = pending.back();
    pending.pop_back();
    for (const Substitution& substitution : substitutions) {
      Monomial image;
      double sign = sum[current];
      for (const char16_t factor : current) {
        const int variable = variable_of(factor);
        image = times(image, substitution.image[variable], power_of(factor));
        if (power_of(factor) % 2 == 1) sign *= substitution.sign[variable];
      }
      const auto [entry, is_new] = sum.emplace(image, sign);
      if (is_new) pending.push_back(image);
      survives = survives && entry->second == sign;
    }
  }
  return survives;
}

std::vector<Polynomial> orbit_sums(
    const std::vector<Substitution>& substitutions,
    const std::vector<Monomial>& monomials) {
  std::vector<Polynomial> forms;
  std::set<Monomial> seen;
  for (const Monomial& monomial : monomials) {
    if (seen.count(monomial) > 0) continue;
    check_interrupt();
    Polynomial sum;
    const bool survives = orbit_sum(substitutions, monomial, sum);
    for (const auto& term : sum) seen.insert(term.first);
    if (survives) forms.push_back(std::move(sum));
  }
  return forms;
}

// Group averages of (a'x)^degree for generic a span the invariant forms. Rows
// are monomials, scaled by `root` so that the tensor inner product is Euclid's.
Matrix averaged_powers(const Group& group,
                       const std::vector<Monomial>& monomials,
                       const Vector& root, Index count) {
  const int degree = degree_of(monomials[0]);
  Matrix averages(count_of(monomials), count);
  for (Index j = 0; j < count; ++j) {
    check_interrupt();
    const Matrix images = orbit(group, generic_direction(group.dim(), j));
    std::vector<Matrix> powers{Matrix(), images.transpose()};
    for (int m = 2; m <= degree; ++m) {
      powers.emplace_back(powers.back().cwiseProduct(powers[1]));
    }
    Vector term(images.cols());
    for (Index i = 0; i < averages.rows(); ++i) {
      term.setOnes();
      for (const char16_t factor : monomials[i]) {
        term.array() *=
            powers[power_of(factor)].col(variable_of(factor)).array();
      }
      averages(i, j) = root[i] * term.mean();
    }
  }
  return averages;
}

// Reduces `columns` to column echelon form, which is unique and has few terms,
// and returns the pivot rows. Earlier monomials are preferred as pivots, as far
// as stability allows.
std::vector<Index> reduce_to_echelon(Matrix& columns) {
  std::vector<Index> pivots;
  for (Index j = 0; j < columns.cols(); ++j) {
    check_interrupt();
    const auto rest = columns.rightCols(columns.cols() - j);
    const Vector sizes = rest.rowwise().norm();
    const double adequate = 0.1 * sizes.maxCoeff();
    Index row = 0;
    while (sizes[row] < adequate) ++row;
    Index best = 0;
    rest.row(row).cwiseAbs().maxCoeff(&best);
    columns.col(j).swap(columns.col(j + best));
    const Vector pivot = columns.col(j) / columns(row, j);
    columns -= pivot * Matrix(columns.row(row));
    columns.col(j) = pivot;
    pivots.push_back(row);
  }
  return pivots;
}

std::vector<Polynomial> projected_forms(const Group& group,
                                        const std::vector<Monomial>& monomials,
                                        Index count) {
  Vector root(count_of(monomials));
  for (Index i = 0; i < root.size(); ++i) {
    root[i] = std::sqrt(multiplicity(monomials[i]));
  }
  Matrix span =
      pivoted_basis(averaged_powers(group, monomials, root, 2 * count + 4))
          .vectors.leftCols(count);
  const std::vector<Index> pivots = reduce_to_echelon(span);
  std::vector<Polynomial> forms(count);
  for (Index j = 0; j < count; ++j) {
    for (Index i = 0; i < root.size(); ++i) {
      if (std::abs(span(i, j)) < 1e-12) continue;
      forms[j][monomials[i]] = span(i, j) * root[i] / root[pivots[j]];
    }
  }
  return forms;
}

// Appends `so_far` times every product of at most `room` of the sums from
// `first` on whose degrees add up to `degree`.
void multiply_out(const std::vector<Polynomial>& sums, Index first, int degree,
                  Index room, const Polynomial& so_far,
                  std::vector<Polynomial>& forms) {
  if (degree == 0) forms.push_back(so_far);
  for (Index i = first; i < count_of(sums) && room > 0; ++i) {
    check_interrupt();
    const int own = degree_of(sums[i].begin()->first);
    if (own > degree) break;
    Polynomial next;
    add_product(next, 1, so_far, sums[i]);
    multiply_out(sums, i, degree - own, room - 1, next, forms);
  }
}

// When copies are permuted, the power sums are the invariants of one copy
// summed over all copies. Products of at most `copies` power sums are a basis
// of the invariants, so no elements need be listed.
std::vector<Polynomial> power_sum_forms(const Group& each, Index copies,
                                        int degree) {
  const Series counts = each.molien(degree);
  std::vector<Polynomial> sums;
  for (int m = 1; m <= degree; ++m) {
    for (const Polynomial& form :
         invariant_forms(each, m, static_cast<Index>(counts[m]))) {
      Polynomial& sum = sums.emplace_back();
      for (Index i = 0; i < copies; ++i)
        add_multiple(sum, 1, shift_variables(form, i * each.dim()));
    }
  }
  std::vector<Polynomial> forms;
  multiply_out(sums, 0, degree, copies, {{Monomial(), 1}}, forms);
  return forms;
}

}  // namespace

std::vector<Polynomial> invariant_forms(const Group& group, int degree,
                                        Index count) {
  if (count == 0) return {};
  const std::vector<Monomial> monomials =
      monomials_of_degree(group.dim(), degree);
  if (const auto substitutions = as_substitutions(group)) {
    return orbit_sums(*substitutions, monomials);
  }
  if (const Group* each = group.acting_on_each_copy()) {
    return power_sum_forms(*each, group.dim() / each->dim(), degree);
  }
  return projected_forms(group, monomials, count);
}

void check_form_limits(const Group& group, int degree, const Series& counts) {
  const bool sparse = as_substitutions(group).has_value();
  double monomials = 0;
  double terms = 0;
  double work = 0;
  for (int m = 1; m <= degree; ++m) {
    if (counts[m] == 0) continue;
    const auto count = static_cast<double>(counts[m]);
    const double dense = monomial_count(group.dim(), m) * count;
    monomials += monomial_count(group.dim(), m);
    terms += dense;
    if (group.acting_on_each_copy() != nullptr) continue;
    work += dense * (count + std::exp(group.log_order()));
  }
  require(monomials <= kMaxMonomials &&
              (sparse || (terms < 10 * kMaxMonomials && work < 2e9)),
          "The invariants of `group` at this `degree` have too many terms (the "
          "limit is 400,000 monomials, fewer for groups of rotations). Lower "
          "`degree`.");
}

}  // namespace foldmix
