// This file evaluates the density of the length r of a spherical Gaussian
// vector in m dimensions, whose mean has the length |mu| and whose coordinates
// have the variance v. With t = r |mu| / v,
//   log f = c(m) + (m - 1) log r - m log v / 2 - (r^2 + mu^2) / 2v + log M(t),
// where M(t) is the average of exp(t u_1) over unit vectors u.
#include <cmath>

#include "core/bessel.h"
#include "group/catalogue.h"
#include "law/elliptical.h"

namespace foldmix {
namespace {

class LengthDensity final : public RowDensity {
 public:
  LengthDensity(Elliptical law, Index latent)
      : law_(std::move(law)),
        average_(SphereAverage::in(latent)),
        latent_(real(latent)),
        variance_(law_.covariance(0, 0)),
        constant_(log_shell(latent) - latent_ * std::log(variance_) / 2) {}

  void evaluate(const Matrix& /*element*/, const RowBlock& rows,
                Block& out) override {
    const auto means = rows.array(RowBlock::kMeans, 0);
    const BlockColumn r = rows.array(RowBlock::kValues, 0).abs().max(1e-150);
    const BlockColumn t = r * means.abs() / variance_;
    const BlockColumn misses = (r - means.abs()).square() / variance_;
    BlockColumn logs;
    BlockColumn pull;
    average_.evaluate(t, logs, pull);
    out.array(0) = r;
    kernels().logarithm(out.column(0), 1);
    out.array(0) = constant_ + (latent_ - 1) * out.array(0) - misses / 2 + logs;
    if (out.columns() == 1) return;
    out.array(1) = means * (r.square() * pull / variance_ - 1) / variance_;
    for (Index e = 0; e < count_of(law_.changes); ++e)
      out.array(2 + e) = ((misses - latent_) / 2 + t * (1 - t * pull)) *
                         (law_.changes[e](0, 0) / variance_);
  }

  double peak(double mean) const override {
    return std::sqrt(square(mean) + (latent_ - 1) * variance_);
  }

 private:
  Elliptical law_;
  const SphereAverage& average_;
  double latent_, variance_, constant_;
};

}  // namespace

std::unique_ptr<RowDensity> length_density(Elliptical law, Index latent) {
  return std::make_unique<LengthDensity>(std::move(law), latent);
}

}  // namespace foldmix
