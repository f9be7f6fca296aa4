#include "family/family.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace foldmix {

Tally& Tally::operator+=(const Tally& other) {
  if (first.size() == 0) return *this = other;
  count += other.count;
  first += other.first;
  second += other.second;
  return *this;
}

// Spherical Cauchy laws of three widths in equal parts. One narrow law would
// take real rows from the components whenever the outliers are far away.
void Family::log_background(const Block& z, double* log_density) const {
  constexpr std::array<double, 3> kWidths{2, 20, 200};
  const double power = real(dim() + 1) / 2;
  const double constant =
      std::log(std::tgamma(power) / 3) - power * std::log(kPi);
  Block work(1 + count_of(kWidths));
  const auto norms = work.matrix().col(0).array();
  kernels().dot(z.column(0), z.column(0), dim(), work.column(0));
  for (Index w = 0; w < count_of(kWidths); ++w) {
    work.matrix().col(1 + w) =
        std::log(kWidths[w]) - power * (norms + square(kWidths[w])).log();
  }
  std::fill_n(log_density, kBlockRows, constant);
  kernels().softmax(work.column(1), count_of(kWidths), log_density);
}

}  // namespace foldmix
