// This file implements the arithmetic and printing of sparse polynomials.
#include "core/polynomial.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdio>

namespace foldmix {
namespace {

char16_t pack(Index variable, int power) {
  return static_cast<char16_t>(variable * 128 + power);
}

// Appends to `all` the product of `head` with each monomial of this `degree` in
// the variables from `first` on.
void extend(const Monomial& head, Index first, Index dim, int degree,
            std::vector<Monomial>& all) {
  if (degree == 0) {
    all.push_back(head);
    return;
  }
  for (Index variable = first; variable < dim; ++variable) {
    const int lowest = variable + 1 == dim ? degree : 1;
    for (int power = degree; power >= lowest; --power) {
      extend(head + pack(variable, power), variable + 1, dim, degree - power,
             all);
    }
  }
}

// Puts higher powers of earlier variables first, as people write polynomials.
bool written_before(const Monomial& a, const Monomial& b) {
  return std::lexicographical_compare(
      a.begin(), a.end(), b.begin(), b.end(), [](char16_t x, char16_t y) {
        return variable_of(x) == variable_of(y) ? x > y : x < y;
      });
}

std::string term_text(const Monomial& monomial, double size) {
  std::array<char, 32> digits{};
  const int length = std::snprintf(digits.data(), digits.size(), "%.7g", size);
  std::string text(digits.data(), length);
  if (text == "1" && !monomial.empty()) text.clear();
  for (const char16_t factor : monomial) {
    text += text.empty() ? "x" : "*x";
    text += std::to_string(variable_of(factor) + 1);
    if (power_of(factor) > 1) text += "^" + std::to_string(power_of(factor));
  }
  return text;
}

}  // namespace

Monomial times(Monomial monomial, Index variable, int power) {
  const auto place =
      std::lower_bound(monomial.begin(), monomial.end(), pack(variable, 0));
  if (place == monomial.end() || variable_of(*place) != variable) {
    if (power > 0) monomial.insert(place, pack(variable, power));
  } else if (power_of(*place) + power == 0) {
    monomial.erase(place);
  } else {
    *place = pack(variable, power_of(*place) + power);
  }
  return monomial;
}

int degree_of(const Monomial& monomial) {
  int degree = 0;
  for (const char16_t factor : monomial) degree += power_of(factor);
  return degree;
}

double multiplicity(const Monomial& monomial) {
  double count = 1;
  int placed = 0;
  for (const char16_t factor : monomial) {
    for (int i = 1; i <= power_of(factor); ++i) count = count * ++placed / i;
  }
  return count;
}

std::vector<Monomial> monomials_of_degree(Index dim, int degree) {
  std::vector<Monomial> all;
  extend({}, 0, dim, degree, all);
  return all;
}

double monomial_count(Index dim, int degree) {
  double count = 1;
  for (int i = 1; i <= degree; ++i) count = count * real(dim - 1 + i) / i;
  return count;
}

void add_product(Polynomial& sum, double coefficient, const Polynomial& a,
                 const Polynomial& b) {
  for (const auto& [left, left_value] : a) {
    for (const auto& [right, right_value] : b) {
      Monomial both = left;
      for (const char16_t factor : right) {
        both = times(std::move(both), variable_of(factor), power_of(factor));
      }
      sum[both] += coefficient * left_value * right_value;
    }
  }
}

void add_multiple(Polynomial& sum, double coefficient, const Polynomial& a) {
  for (const auto& [monomial, value] : a) sum[monomial] += coefficient * value;
}

Polynomial laplacian(const Polynomial& polynomial) {
  Polynomial result;
  for (const auto& [monomial, value] : polynomial) {
    for (const char16_t factor : monomial) {
      const int power = power_of(factor);
      if (power < 2) continue;
      result[times(monomial, variable_of(factor), -2)] +=
          value * power * (power - 1);
    }
  }
  return result;
}

Polynomial shift_variables(const Polynomial& polynomial, Index offset) {
  Polynomial result;
  for (const auto& [monomial, value] : polynomial) {
    Monomial shifted = monomial;
    for (char16_t& factor : shifted) {
      factor = pack(variable_of(factor) + offset, power_of(factor));
    }
    result.emplace_hint(result.end(), shifted, value);
  }
  return result;
}

double evaluate(const Polynomial& polynomial, const Vector& point) {
  double sum = 0;
  for (const auto& [monomial, value] : polynomial) {
    double term = value;
    for (const char16_t factor : monomial) {
      const double base = point[variable_of(factor)];
      for (int i = 0; i < power_of(factor); ++i) term *= base;
    }
    sum += term;
  }
  return sum;
}

double tensor_product(const Polynomial& a, const Polynomial& b) {
  double sum = 0;
  for (const auto& [monomial, value] : a) {
    const auto match = b.find(monomial);
    if (match != b.end()) sum += value * match->second / multiplicity(monomial);
  }
  return sum;
}

std::string to_text(const Polynomial& polynomial) {
  std::vector<std::pair<Monomial, double>> terms(polynomial.begin(),
                                                 polynomial.end());
  std::sort(terms.begin(), terms.end(), [](const auto& a, const auto& b) {
    return written_before(a.first, b.first);
  });
  std::string text;
  for (const auto& [monomial, value] : terms) {
    if (value < 0) text += text.empty() ? "-" : " - ";
    if (value >= 0 && !text.empty()) text += " + ";
    text += term_text(monomial, std::abs(value));
  }
  return text;
}

}  // namespace foldmix
