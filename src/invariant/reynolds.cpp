// This file implements the projection onto invariant forms, and spaces of
// symmetric matrices.
#include "invariant/reynolds.h"

#include <cmath>
#include <map>
#include <set>

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "invariant/basis.h"

namespace foldmix {
namespace {

Monomial monomial_at(Index position, Index dim, int order) {
  Monomial monomial;
  for (int i = 0; i < order; ++i, position /= dim) {
    monomial = times(monomial, position % dim);
  }
  return monomial;
}

}  // namespace

std::vector<Polynomial> orthonormal_invariants(const Group& group, int degree) {
  const Basis basis = polynomial_basis(group, degree);
  std::vector<Polynomial> forms = expand(basis);
  std::vector<Polynomial> result;
  // Most forms share no monomial with earlier ones and need no Gram-Schmidt.
  std::map<Monomial, std::set<Index>> users;
  for (Index j = 0; j < count_of(forms); ++j) {
    if (basis.members[j].degree != degree) continue;
    check_interrupt();
    Polynomial& form = forms[j];
    for (int sweep = 0; sweep < 2; ++sweep) {
      std::set<Index> overlapping;
      for (const auto& term : form) {
        const std::set<Index>& found = users[term.first];
        overlapping.insert(found.begin(), found.end());
      }
      for (const Index i : overlapping) {
        add_multiple(form, -tensor_product(form, result[i]), result[i]);
      }
    }
    for (const auto& term : form) users[term.first].insert(count_of(result));
    add_multiple(result.emplace_back(),
                 1 / std::sqrt(tensor_product(form, form)), form);
  }
  return result;
}

Vector reynolds(const Group& group, const Vector& tensor, int order) {
  const std::vector<Polynomial> invariants =
      orthonormal_invariants(group, order);
  Polynomial form;
  for (Index i = 0; i < tensor.size(); ++i) {
    form[monomial_at(i, group.dim(), order)] += tensor[i];
  }
  Polynomial average;
  for (const Polynomial& invariant : invariants) {
    add_multiple(average, tensor_product(invariant, form), invariant);
  }
  Vector result(tensor.size());
  for (Index i = 0; i < tensor.size(); ++i) {
    const Monomial monomial = monomial_at(i, group.dim(), order);
    result[i] = average[monomial] / multiplicity(monomial);
  }
  return result;
}

void MatrixSpan::add(const Polynomial& quadratic) {
  std::vector<Entry>& member = members_.emplace_back();
  for (const auto& [monomial, value] : quadratic) {
    if (std::abs(value) < 1e-14) continue;
    const Index i = variable_of(monomial.front());
    const Index j = variable_of(monomial.back());
    member.push_back({i, j, i == j ? value : value / 2});
    if (i != j) member.push_back({j, i, value / 2});
  }
}

MatrixSpan MatrixSpan::commuting(const Group& group) {
  MatrixSpan span(group.dim());
  for (const Polynomial& form : orthonormal_invariants(group, 2))
    span.add(form);
  return span;
}

MatrixSpan MatrixSpan::scalar(Index dim) {
  return of_diagonals(Vector::Constant(dim, 1 / std::sqrt(real(dim))));
}

MatrixSpan MatrixSpan::diagonal(Index dim) {
  return of_diagonals(Matrix::Identity(dim, dim));
}

MatrixSpan MatrixSpan::symmetric(Index dim) {
  MatrixSpan span(dim);
  for (const Monomial& monomial : monomials_of_degree(dim, 2)) {
    span.add({{monomial, std::sqrt(multiplicity(monomial))}});
  }
  return span;
}

MatrixSpan MatrixSpan::of_diagonals(const Matrix& columns) {
  MatrixSpan span(columns.rows());
  for (Index e = 0; e < columns.cols(); ++e) {
    std::vector<Entry>& member = span.members_.emplace_back();
    for (const Index i : where(columns.col(e).array() != 0))
      member.push_back({i, i, columns(i, e)});
  }
  return span;
}

MatrixSpan MatrixSpan::of_matrix(const Matrix& symmetric) {
  MatrixSpan span(symmetric.rows());
  std::vector<Entry>& member = span.members_.emplace_back();
  const double norm = symmetric.norm();
  for (Index j = 0; j < symmetric.cols(); ++j) {
    for (const Index i : where(symmetric.col(j).array() != 0))
      member.push_back({i, j, symmetric(i, j) / norm});
  }
  return span;
}

Matrix MatrixSpan::diagonals(const Matrix& axes) const {
  const Matrix turned = axes.transpose();
  Matrix found = Matrix::Zero(dim_, size());
  for (Index e = 0; e < size(); ++e) {
    for (const auto& [row, column, value] : members_[e])
      found.col(e) += value * turned.col(row).cwiseProduct(turned.col(column));
  }
  return found;
}

MatrixSpan MatrixSpan::within(const Matrix& projector) const {
  Matrix columns(dim_ * dim_, size());
  for (Index e = 0; e < size(); ++e) {
    check_interrupt();
    Eigen::Map<Matrix>(columns.col(e).data(), dim_, dim_) =
        congruence(projector, combine(Vector::Unit(size(), e)));
  }
  // Gram-Schmidt takes the members in their own order, without pivoting, so
  // that rounding cannot change the basis.
  const Matrix kept =
      product(columns,
              nested_whitener(cross(columns, columns), 1e6).matrix.transpose());
  MatrixSpan span(dim_);
  for (Index e = 0; e < kept.cols(); ++e) {
    std::vector<Entry>& member = span.members_.emplace_back();
    for (Index at = 0; at < kept.rows(); ++at) {
      if (std::abs(kept(at, e)) > 1e-14)
        member.push_back({at % dim_, at / dim_, kept(at, e)});
    }
  }
  return span;
}

Matrix MatrixSpan::combine(const Vector& coordinates) const {
  Matrix matrix = Matrix::Zero(dim_, dim_);
  for (Index e = 0; e < size(); ++e) {
    for (const Entry& entry : members_[e]) {
      matrix(entry.row, entry.column) += coordinates[e] * entry.value;
    }
  }
  return matrix;
}

Vector MatrixSpan::coordinates(const Matrix& matrix) const {
  Vector result = Vector::Zero(size());
  for (Index e = 0; e < size(); ++e) {
    for (const Entry& entry : members_[e]) {
      result[e] += entry.value * matrix(entry.row, entry.column);
    }
  }
  return result;
}

std::vector<std::pair<Index, Index>> MatrixSpan::determining_entries(
    const Matrix& axes) const {
  std::vector<std::pair<Index, Index>> chosen;
  Matrix explained(size(), size());
  // For each entry, this lists the members that have it and their values there.
  std::map<std::pair<Index, Index>, std::vector<std::pair<Index, double>>>
      users;
  for (Index e = 0; e < size(); ++e) {
    for (const auto& [row, column, value] : members_[e])
      users[{row, column}].emplace_back(e, value);
  }
  const bool turned = !axes.isIdentity(0);
  const auto consider = [&](Index row, Index column) {
    if (count_of(chosen) == size()) return;
    const auto first =
        turned ? users.begin() : users.lower_bound({row, column});
    const auto end = turned ? users.end() : users.upper_bound({row, column});
    if (first == end) return;
    Vector added = Vector::Zero(size());
    for (auto at = first; at != end; ++at) {
      const double weight =
          axes(row, at->first.first) * axes(column, at->first.second);
      for (const auto& [e, value] : at->second) added[e] += weight * value;
    }
    const auto earlier = explained.leftCols(count_of(chosen));
    added -= earlier * (earlier.transpose() * added);
    if (added.norm() < 1e-6) return;
    explained.col(count_of(chosen)) = added.normalized();
    chosen.emplace_back(row, column);
  };
  for (Index i = 0; i < dim_; ++i) consider(i, i);
  for (Index column = 0; column < dim_; ++column) {
    check_interrupt();
    for (Index row = column + 1; row < dim_; ++row) consider(row, column);
  }
  return chosen;
}

}  // namespace foldmix
