// This file implements the group for the length of a vector whose direction is
// lost. It acts on its one column as a sign does. Its orbit sum is the average
// over the sphere, times the factor that the sphere's area contributes to the
// density of a length.
#include <cmath>

#include "core/bessel.h"
#include "core/special.h"
#include "group/catalogue.h"

namespace foldmix {
namespace {

class RadialSum final : public OrbitSum {
 public:
  RadialSum(Index latent, double linear)
      : OrbitSum(1),
        average_(SphereAverage::in(latent)),
        latent_(real(latent)),
        linear_(linear),
        // The chi law's constant replaces that of a Gaussian on one column.
        constant_(std::log(2 * kPi) / 2 + log_shell(latent)) {}

  void evaluate(const double* z, double* log_sum) override {
    BlockColumn lengths = Eigen::Map<const BlockColumn>(z).abs().max(1e-150);
    const BlockColumn t = std::abs(linear_) * lengths;
    BlockColumn logs;
    average_.evaluate(t, logs, pull_);
    kernels().logarithm(lengths.data(), 1);
    Eigen::Map<BlockColumn>(log_sum) +=
        logs + t + (latent_ - 1) * lengths + constant_;
  }

  void expect(const double* z, double* images) override {
    Eigen::Map<BlockColumn>{images} =
        linear_ * Eigen::Map<const BlockColumn>(z).square() * pull_;
  }

  void add_variance(const double* z, const double* shares) override {
    const Eigen::Map<const BlockColumn> lengths(z);
    variance_ += (Eigen::Map<const BlockColumn>(shares) * lengths.square() *
                  average_.variance((linear_ * lengths).abs(), pull_))
                     .sum();
  }
  Matrix variance() const override { return Matrix::Constant(1, 1, variance_); }

 private:
  const SphereAverage& average_;
  double latent_, linear_, constant_, variance_ = 0;
  BlockColumn pull_;
};

class RadialGroup final : public Group {
 public:
  explicit RadialGroup(Index latent) : latent_(latent) {}

  Index dim() const override { return 1; }
  Index latent_dim() const override { return latent_; }
  bool finite() const override { return false; }
  double log_order() const override { return 0; }
  bool folding_aligns() const override { return true; }

  std::vector<Matrix> generators() const override {
    return sign_->generators();
  }
  void fold(MatrixRef points) const override { sign_->fold(points); }
  void align(MatrixRef points, const VectorView& target) const override {
    sign_->align(points, target);
  }
  Series molien(int degree) const override { return sign_->molien(degree); }
  bool basic_invariants(int degree,
                        std::vector<Polynomial>& found) const override {
    return sign_->basic_invariants(degree, found);
  }

  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    return std::make_unique<RadialSum>(latent_, linear[0]);
  }
  double sum_cost() const override { return 5 * kExpCost; }

 private:
  Index latent_;
  GroupPtr sign_ = permutation_group(1, true);
};

}  // namespace

double log_shell(Index latent) {
  const double half = real(latent) / 2;
  return (1 - half) * std::log(2.0) - log_gamma(half);
}

GroupPtr radial_group(Index latent) {
  return std::make_shared<RadialGroup>(latent);
}

}  // namespace foldmix
