// This file lists the monomials of some polynomials, and runs the recursion for
// their Gaussian means.
#include "moments/monomial_table.h"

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
      const Index m = place(monomial, placed);
      uses_[m].push_back({p, coefficient});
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
  uses_.emplace_back();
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

// Going monomial by monomial finds each derivative once, and lets successive
// additions go to different polynomials, so that none waits for the last.
void MonomialTable::distribute(Index monomial, double value,
                               double* sums) const {
  for (const Use& use : uses_[monomial]) {
    sums[use.polynomial] += use.coefficient * value;
  }
}

Vector MonomialTable::values(const Vector& moments) const {
  Vector result = Vector::Zero(size_);
  for (Index m = 0; m < moments.size(); ++m) {
    distribute(m, moments[m], result.data());
  }
  return result;
}

Matrix MonomialTable::gradients(const Vector& moments) const {
  Matrix result = Matrix::Zero(size_, dim_);
  for (Index m = 0; m < moments.size(); ++m) {
    if (uses_[m].empty()) continue;
    for (const Divisor& first : divisors_[m]) {
      distribute(m, first.power * moments[first.monomial],
                 result.col(first.variable).data());
    }
  }
  return result;
}

Matrix MonomialTable::hessians(const Vector& moments, bool diagonal) const {
  const Index stride = diagonal ? 0 : dim_;
  Matrix result = Matrix::Zero(size_, diagonal ? dim_ : dim_ * dim_);
  for (Index m = 0; m < moments.size(); ++m) {
    if (uses_[m].empty()) continue;
    for (const Divisor& first : divisors_[m]) {
      for (const Divisor& second : divisors_[first.monomial]) {
        const Index gap = first.variable - second.variable;
        if (gap < 0 || (diagonal && gap > 0)) continue;
        distribute(
            m, first.power * second.power * moments[second.monomial],
            result.col(first.variable + stride * second.variable).data());
      }
    }
  }
  for (Index i = 0; i < stride; ++i) {
    for (Index j = 0; j < i; ++j) {
      result.col(j + stride * i) = result.col(i + stride * j);
    }
  }
  return result;
}

}  // namespace foldmix
