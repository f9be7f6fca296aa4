#include "family/family.h"

#include <cmath>

namespace foldmix {

Tally& Tally::operator+=(const Tally& other) {
  if (first.size() == 0) return *this = other;
  count += other.count;
  first += other.first;
  second += other.second;
  return *this;
}

// A spherical Cauchy law, twice as wide as the standardised rows.
void Family::log_background(const Block& z, double* log_density) const {
  constexpr double kWidth = 2;
  const double power = real(dim() + 1) / 2;
  const double constant = std::log(std::tgamma(power)) - power * std::log(kPi) -
                          real(dim()) * std::log(kWidth);
  kernels().dot(z.column(0), z.column(0), dim(), log_density);
  for (Index i = 0; i < kBlockRows; ++i) {
    log_density[i] =
        constant - power * std::log1p(log_density[i] / square(kWidth));
  }
}

}  // namespace foldmix
