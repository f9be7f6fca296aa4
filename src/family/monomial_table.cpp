#include "family/monomial_table.h"

#include "core/parallel.h"

namespace foldmix {

MonomialTable::MonomialTable(const std::vector<Polynomial>& polynomials,
                             Index dim)
    : dim_(dim), size_(count_of(polynomials)) {
  std::map<Monomial, Index> placed;
  place({}, placed);
  for (Index p = 0; p < size_; ++p) {
    check_interrupt();
    for (const auto& [monomial, coefficient] : polynomials[p]) {
      entries_.push_back({p, place(monomial, placed), coefficient});
    }
  }
}

// A monomial is placed after all of its divisors.
Index MonomialTable::place(const Monomial& monomial,
                           std::map<Monomial, Index>& placed) {
  const auto found = placed.find(monomial);
  if (found != placed.end()) return found->second;
  require(real(count_of(placed)) < kMaxMonomials,
          "Modelling these invariants takes more than 400,000 monomials. Lower "
          "`degree`, or use method = \"ml\".");
  std::vector<Divisor> divisors;
  for (const char16_t factor : monomial) {
    const int variable = variable_of(factor);
    divisors.push_back({variable, real(power_of(factor)),
                        place(times(monomial, variable, -1), placed)});
  }
  divisors_.push_back(std::move(divisors));
  return placed[monomial] = count_of(divisors_) - 1;
}

Vector MonomialTable::moments(const Vector& mean,
                              const Matrix& covariance) const {
  Vector table(count_of(divisors_));
  table[0] = 1;
  for (Index m = 1; m < table.size(); ++m) {
    const Divisor& last = divisors_[m].back();
    double sum = mean[last.variable] * table[last.monomial];
    for (const Divisor& next : divisors_[last.monomial]) {
      sum += covariance(next.variable, last.variable) * next.power *
             table[next.monomial];
    }
    table[m] = sum;
  }
  return table;
}

Vector MonomialTable::values(const Vector& moments) const {
  Vector result = Vector::Zero(size_);
  for (const Entry& entry : entries_) {
    result[entry.polynomial] += entry.coefficient * moments[entry.monomial];
  }
  return result;
}

Matrix MonomialTable::gradients(const Vector& moments) const {
  Matrix result = Matrix::Zero(size_, dim_);
  for (const Entry& entry : entries_) {
    for (const Divisor& first : divisors_[entry.monomial]) {
      result(entry.polynomial, first.variable) +=
          entry.coefficient * first.power * moments[first.monomial];
    }
  }
  return result;
}

Matrix MonomialTable::hessians(const Vector& moments, bool diagonal) const {
  Matrix result = Matrix::Zero(size_, diagonal ? dim_ : dim_ * dim_);
  for (const Entry& entry : entries_) {
    for (const Divisor& first : divisors_[entry.monomial]) {
      for (const Divisor& second : divisors_[first.monomial]) {
        if (diagonal && second.variable != first.variable) continue;
        const Index column =
            first.variable + (diagonal ? 0 : dim_ * second.variable);
        result(entry.polynomial, column) += entry.coefficient * first.power *
                                            second.power *
                                            moments[second.monomial];
      }
    }
  }
  return result;
}

}  // namespace foldmix
