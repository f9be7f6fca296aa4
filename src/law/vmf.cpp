// This file gives the density, score and exact M-step of the von Mises-Fisher
// law, whose log density is linear in the row.
#include "law/vmf.h"

#include <algorithm>
#include <cmath>

namespace foldmix {
namespace {

// Gives the mean resultant length A_1(kappa), which is the expected cosine of
// the angle between a row and the mean direction.
double resultant(Index dim, double kappa) {
  const double half = real(dim) / 2;
  return kappa * scaled_bessel(half, kappa) / scaled_bessel(half - 1, kappa);
}

class VmfLaw final : public PointLaw, public QuadraticLaw {
 public:
  explicit VmfLaw(Index dim) : PointLaw({Support::kSphere, 1}), dim_(dim) {}

  // kappa (mean'x - 1) is minus half of kappa times the squared distance.
  BlockColumn log_density(const Vector& shape, const Block& values,
                          const Block& means) const override {
    const double kappa = vmf_kappa(shape);
    const BlockColumn squares =
        (values.matrix() - means.matrix()).rowwise().squaredNorm();
    return log_peak(kappa) - kappa / 2 * squares;
  }

  double spread(const Vector& shape) const override {
    return 1 / std::sqrt(vmf_kappa(shape) + real(dim_));
  }

  // Solves for the kappa that has the rows' mean resultant length, starting
  // from Banerjee's approximation.
  Vector fit(const Matrix& scatter) const override {
    const double length =
        std::clamp(1 - scatter.trace() / 2, kLeastKappa, 1 - 0.1 / kMostKappa);
    Vector shape =
        Vector::Constant(1, std::log(length * (real(dim_) - square(length)) /
                                     (1 - square(length))));
    // The logit of A_1 has a slope from 1 to 1.6 in the logarithm of kappa.
    const auto logit = [](double a) { return std::log(a / (1 - a)); };
    for (int step = 0; step < 30 && !collapsed(shape); ++step) {
      const double miss =
          logit(length) - logit(resultant(dim_, vmf_kappa(shape)));
      shape[0] += miss / 1.3;
      if (std::abs(miss) < 1e-9 + 1e-15 * vmf_kappa(shape)) break;
    }
    return Vector::Constant(1, std::log(vmf_kappa(shape)));
  }

  Vector natural(const Vector& shape, const Matrix& /*frame*/) const override {
    return shape.array().exp();
  }

  bool collapsed(const Vector& shape) const override {
    return vmf_kappa(shape) > kMostKappa / 2;
  }

  const QuadraticLaw* quadratic() const override { return this; }
  bool commutes() const override { return true; }

  LogQuadratic log_quadratic(const Component& component) const override {
    const double kappa = vmf_kappa(component.shape);
    return {log_peak(kappa) - kappa, kappa * component.location, {}};
  }

  QuadraticSlopes slopes(const Component& at) const override {
    const double kappa = vmf_kappa(at.shape);
    QuadraticSlopes all{Vector::Zero(dim_ + 1), Matrix(dim_, dim_ + 1), {}, {}};
    all.constants[dim_] = -kappa * resultant(dim_, kappa);
    all.linear << Matrix::Identity(dim_, dim_) -
                      at.location * at.location.transpose(),
        at.location;
    all.linear *= kappa;
    all.squares.resize(dim_ + 1);
    return all;
  }

  Vector score(const Component& at, const Tally& tally) const override {
    const double kappa = vmf_kappa(at.shape);
    const double along = at.location.dot(tally.first);
    Vector gradient(dim_ + 1);
    gradient << tally.first - along * at.location,
        along - tally.count * resultant(dim_, kappa);
    return kappa * gradient;
  }

  void maximise(std::vector<Tallied>& sharing) const override {
    double along = 0;
    double count = 0;
    for (Tallied& part : sharing) {
      part.component.location = part.mean().normalized();
      along += part.component.location.dot(part.tally.first);
      count += part.tally.count;
    }
    const Vector shape = fit(Matrix::Constant(1, 1, 2 - 2 * along / count));
    for (Tallied& part : sharing) part.component.shape = shape;
  }

 private:
  double log_peak(double kappa) const {
    const double half = real(dim_) / 2;
    return -half * std::log(2 * kPi) - std::log(scaled_bessel(half - 1, kappa));
  }

  Index dim_;
};

}  // namespace

double vmf_kappa(const Vector& shape) {
  return std::clamp(std::exp(shape[0]), kLeastKappa, kMostKappa);
}

double scaled_bessel(double order, double r) {
  const bool small = r < 30 + order * order;
  double term = 1;
  double sum = 1;
  for (int j = 1; std::abs(term) > 1e-17 * sum && j < 200; ++j) {
    term *= small ? r * r / (4 * j * (j + order))
                  : (square(2 * j - 1) - 4 * order * order) / (8 * j * r);
    sum += term;
  }
  return small ? sum * std::exp(-r) /
                     (std::pow(2, order) * std::tgamma(order + 1))
               : sum / (std::sqrt(2 * kPi * r) * std::pow(r, order));
}

std::unique_ptr<Law> vmf_law(Index dim) {
  return std::make_unique<VmfLaw>(dim);
}

}  // namespace foldmix
