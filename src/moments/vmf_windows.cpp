// This file gives the exact means of windows under a von Mises-Fisher law. A
// window's root is a multiple of an orthogonal matrix whose last row is its
// centre c. So on the sphere its weight is exp(t (c'y - 1)), and its monomials
// are in the tangent coordinates. The law times the weight is proportional to
// another such law, with the natural parameter
//   eta = kappa g mean + t c.
// Its moments are derivatives of Z_0(|eta|), where
//   Z_n(r) = I_(nu+n)(r) / r^(nu+n)
// has the derivative r Z_(n+1)(r).
#include <cmath>

#include "core/linalg.h"
#include "law/vmf.h"
#include "moments/law_moments.h"

namespace foldmix {
namespace {

class VmfWindows {
 public:
  explicit VmfWindows(const Windows& windows)
      : windows_(windows),
        dim_(windows.group->dim()),
        monomials_(windows.monomials, dim_ - 1) {}

  Matrix operator()(const Component& component, bool derivatives) const {
    Matrix raw(windows_.size(), derivatives ? dim_ + 2 : 1);
    raw.col(0) = means(component);
    if (derivatives)
      raw.rightCols(dim_ + 1) = differences(
          [this](const Component& at) { return means(at); }, component,
          1 / std::sqrt(vmf_kappa(component.shape) + real(dim_)));
    return raw;
  }

 private:
  Vector means(const Component& component) const {
    const Matrix images =
        orbit(*windows_.group, component.location.normalized());
    Matrix table(windows_.count(), monomials_.size());
    for (Index j = 0; j < table.rows(); ++j)
      table.row(j) = window_means(j, images, vmf_kappa(component.shape));
    return Eigen::Map<const Vector>(table.data(), table.size());
  }

  Vector window_means(Index j, const Matrix& images, double kappa) const {
    const double nu = real(dim_) / 2 - 1;
    const Matrix tangent = windows_.roots[j].topRows(dim_ - 1);
    const double sharpness = tangent.row(0).squaredNorm();
    const int degree = monomials_.degree(monomials_.size() - 1);
    const double normaliser = scaled_bessel(nu, kappa);
    // Column r gathers the terms in which r pairs of factors have been
    // diffused.
    Matrix sums = Matrix::Zero(monomials_.size(), degree / 2 + 1);
    Vector ratios(degree + sums.cols());
    for (Index g = 0; g < images.cols(); ++g) {
      const double apart =
          kappa * sharpness *
          (images.col(g) - windows_.centres.col(j)).squaredNorm();
      const double length =
          std::sqrt(std::max(0.0, square(kappa + sharpness) - apart));
      const double log_mass = -apart / (length + kappa + sharpness);
      if (log_mass < -kNegligibleLog) continue;
      for (Index n = 0; n < ratios.size(); ++n)
        ratios[n] = scaled_bessel(nu + real(n), length) / normaliser;
      const Matrix powers =
          monomials_.powers((kappa * tangent * images.col(g)).transpose(),
                            Vector::Constant(1, std::exp(log_mass)));
      for (Index m = 0; m < sums.rows(); ++m) {
        sums.row(m) +=
            powers(m) *
            ratios.segment(monomials_.degree(m), sums.cols()).transpose();
      }
    }
    Vector total = sums.rightCols(1);
    for (Index r = sums.cols() - 1; r > 0; --r) {
      total =
          sums.col(r - 1) + monomials_.diffuse(outer(tangent), total) / real(r);
    }
    return total;
  }

  const Windows& windows_;
  Index dim_;
  Monomials monomials_;
};

}  // namespace

WindowMeans vmf_window_means(const Windows& windows) {
  return VmfWindows(windows);
}

}  // namespace foldmix
