// This file expands polynomials in the orthonormal Hermite basis. By Parseval's
// identity, the mean of a product of two is then the inner product of their
// coefficients.
#include "moments/hermite.h"

#include <cmath>

#include "core/parallel.h"

namespace foldmix {
namespace {

// Entry (p, j) is the coefficient in x^p of the j-th orthonormal Hermite
// polynomial of (x - mean) / sd.
Matrix power_coefficients(double mean, double sd, int degree) {
  Matrix table = Matrix::Zero(degree + 1, degree + 2);
  table(0, 0) = 1;
  for (int p = 1; p <= degree; ++p) {
    for (int j = 0; j <= p; ++j) {
      const double from_below = j == 0 ? 0 : std::sqrt(j) * table(p - 1, j - 1);
      table(p, j) = mean * table(p - 1, j) +
                    sd * (from_below + std::sqrt(j + 1) * table(p - 1, j + 1));
    }
  }
  return table;
}

// Expands a polynomial, given the power_coefficients() of each variable. Each
// monomial of the result stands for a product of Hermite polynomials.
Polynomial to_hermite(const Polynomial& polynomial,
                      const std::vector<Matrix>& tables) {
  Polynomial result;
  for (const auto& [monomial, value] : polynomial) {
    std::vector<std::pair<Monomial, double>> terms{{Monomial(), value}};
    for (const char16_t factor : monomial) {
      const int variable = variable_of(factor);
      const auto coefficients = tables[variable].row(power_of(factor));
      for (Index t = count_of(terms) - 1; t >= 0; --t) {
        for (int j = 1; j <= power_of(factor); ++j) {
          terms.emplace_back(times(terms[t].first, variable, j),
                             terms[t].second * coefficients[j]);
        }
        terms[t].second *= coefficients[0];
      }
    }
    for (const auto& [index, coefficient] : terms) result[index] += coefficient;
  }
  return result;
}

double term_count(const std::vector<Polynomial>& polynomials) {
  double count = 0;
  for (const Polynomial& polynomial : polynomials) {
    for (const auto& term : polynomial) {
      double divisors = 1;
      for (const char16_t factor : term.first) divisors *= power_of(factor) + 1;
      count += divisors;
    }
  }
  return count;
}

}  // namespace

std::optional<Matrix> hermite_products(
    const FeatureMap& map, const std::vector<Polynomial>& polynomials,
    const Vector& mean, const Vector& variances) {
  if (term_count(polynomials) > kMaxMonomials) return std::nullopt;
  std::vector<Matrix> tables;
  for (Index i = 0; i < mean.size(); ++i) {
    tables.push_back(power_coefficients(mean[i], std::sqrt(variances[i]),
                                        map.basis.members.back().degree));
  }
  const Index size = count_of(polynomials);
  std::map<Monomial, std::vector<std::pair<Index, double>>> by_index;
  for (Index p = 0; p < size; ++p) {
    check_interrupt();
    for (const auto& [index, value] : to_hermite(polynomials[p], tables)) {
      by_index[index].emplace_back(p, value);
    }
  }
  if (map.conditioner.size() == 0) {
    Matrix sum = Matrix::Zero(size, size);
    for (const auto& entry : by_index) {
      for (const auto& [b, right] : entry.second) {
        for (const auto& [a, left] : entry.second) sum(a, b) += left * right;
      }
    }
    return sum;
  }
  if (real(count_of(by_index) * size) > 1e7) return std::nullopt;
  Matrix columns = Matrix::Zero(size, count_of(by_index));
  Index next = 0;
  for (const auto& entry : by_index) {
    for (const auto& [p, value] : entry.second) {
      columns.col(next) += value * map.conditioner.col(p);
    }
    ++next;
  }
  return gram(columns.transpose());
}

}  // namespace foldmix
