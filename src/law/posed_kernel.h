// This file declares the integrand with which a Gaussian or Student density is
// averaged over a group by quadrature. A pose is the group element at a node,
// and each row has its own; see group/poses.h. The kernel is the density
// without the factors that are the same at every pose.
#pragma once

#include <algorithm>

#include "group/poses.h"
#include "law/elliptical.h"
#include "law/size_integral.h"

namespace foldmix {

// Says whether the squared distances of some `rows` from their means may be
// expanded as x'x - 2 x'm + m'm. That keeps enough digits for a numerical
// Hessian while m'm is below kMostSquare times the variance of the noise. A
// wide fit needs no such Hessian.
inline bool keeps_digits(const PosedElliptical& law, const Group& group,
                         const RowBlock& rows) {
  constexpr double kMostSquare = 1e8;
  const double* const means = rows.column(RowBlock::kMeans);
  return law.covariance.wide || (row_dots(means, means, group.dim()) <
                                 kMostSquare * law.covariance.noise)
                                    .all();
}

// A PosedKernel evaluates the kernel for a block of rows, each at its own pose.
// Its subclasses differ in how they find the Mahalanobis distances.
class PosedKernel : public PoseIntegrand {
 public:
  // The law must outlive this object.
  PosedKernel(const PosedElliptical& own_law, const Group& group)
      : law(own_law),
        poses(group.poses()),
        dim(group.dim()),
        factors(law.covariance.loadings.cols()),
        scales(group.scales()) {}

  bool has_loadings() const final { return factors > 0; }
  double tail_power(Index row) const final {
    return std::max(5.0, law.df + count[row] - (scales ? 1 : 0));
  }

  void evaluate(Rules& nodes) final {
    for (Index n = 0; set_poses(nodes, n); ++n) {
      for (Index row = 0; row < kBlockRows; ++row) {
        if (n >= count_of(nodes[row])) continue;
        nodes[row][n].log_value = kernel.log_value[row];
        nodes[row][n].misfit = misfit[row];
      }
    }
  }

  // Puts each row at node n of its rule, and evaluates the kernel there. A row
  // with fewer nodes keeps its pose. It returns false if no row has so many.
  bool set_poses(const Rules& nodes, Index n) {
    bool any = false;
    for (Index row = 0; row < kBlockRows; ++row) {
      if (n >= count_of(nodes[row])) continue;
      current_[row] = nodes[row][n].pose;
      any = true;
    }
    if (!any) return false;
    poses->set(current_);
    measure();
    return true;
  }

  const PosedElliptical& law;
  const std::unique_ptr<Poses> poses;
  const Index dim, factors;
  const bool scales;
  // These hold each row's number of contrasts, and the log determinant of the
  // part of their covariance that is the same at every pose.
  BlockColumn count, log_determinant;
  // These are at the present poses; `misfit` is as for a Node.
  KernelMoments kernel;
  BlockColumn misfit;

 private:
  // Sets `kernel` and `misfit` at the present poses.
  virtual void measure() = 0;

  std::array<Pose, kBlockRows> current_;
};

}  // namespace foldmix
