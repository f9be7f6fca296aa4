// This file gives the law of outliers. That is invariant, has no parameters,
// and describes the values as they were recorded, so it needs no fold,
// predictor or known errors.
#include <cmath>

#include "core/linalg.h"
#include "core/special.h"
#include "family/family.h"
#include "law/contrasts.h"

namespace foldmix {
namespace {

// Outliers are uniform on the sphere, or over the ways to split a total. In
// space they follow the NearOutliers and the Cauchy laws of family.h.
class Outliers final : public RowDensity {
 public:
  explicit Outliers(const Family& family)
      : support_(family.law->traits.support),
        dim_(family.row_group->dim()),
        rank_(real(family.row_space.rank())),
        log_scales_(Vector::Zero(dim_)),
        near_(family.near_outliers),
        z_(dim_),
        work_(count_of(kOutlierWidths)) {
    if (family.direct != nullptr) return;
    // With gaps the scale is diagonal, so that no missing value enters another
    // column's coordinate.
    const Space& space = family.row_space;
    scale_ = space.scale.transpose();
    log_scales_.setConstant(log_abs_determinant(scale_) / real(dim_));
    if (!family.recording.gaps) return;
    scale_ = family.sketch.units().cwiseInverse().asDiagonal();
    log_scales_ = scale_.diagonal().array().log();
  }

  void evaluate(const Matrix& /*element*/, const RowBlock& rows,
                Block& out) override {
    if (support_ == Support::kSpace) return cauchy(rows, out);
    const double half = real(dim_) / 2;
    out.array(0) = log_gamma(half) - std::log(2.0) - half * std::log(kPi);
    if (support_ == Support::kSphere) return;
    BlockColumn totals = BlockColumn::Zero();
    for (Index j = 0; j < dim_; ++j) totals += rows.array(RowBlock::kValues, j);
    out.array(0).setZero();
    for (Index j = 1; j < dim_; ++j) out.array(0) -= (totals / real(j)).log1p();
  }

 private:
  void cauchy(const RowBlock& rows, Block& out) {
    const Kernels& kernel = kernels();
    const double* z = rows.column(RowBlock::kValues);
    BlockColumn powers = BlockColumn::Constant((rank_ + 1) / 2);
    out.array(0) = log_scales_.sum();
    if (scale_.size() > 0) {
      kernel.combine(z, dim_, scale_.data(), nullptr, false, z_.column(0),
                     dim_);
      z = z_.column(0);
      for (Index j = 0; j < dim_; ++j) {
        const BlockColumn missing =
            (rows.array(RowBlock::kVariances, j) == kInfinity).cast<double>();
        powers -= missing / 2;
        out.array(0) -= missing * log_scales_[j];
      }
    }
    BlockColumn norms;
    kernel.dot(z, z, dim_, norms.data());
    BlockColumn constants;
    for (Index i = 0; i < kBlockRows; ++i) {
      const bool same = i > 0 && powers[i] == powers[i - 1];
      constants[i] = same ? constants[i - 1]
                          : log_gamma(powers[i]) +
                                std::log((1 - near_.share) / near_.tail /
                                         real(count_of(kOutlierWidths)));
    }
    for (Index w = 0; w < count_of(kOutlierWidths); ++w) {
      work_.array(w) = kPi * (norms + square(kOutlierWidths[w]));
      kernel.logarithm(work_.column(w), 1);
      work_.array(w) =
          constants + std::log(kOutlierWidths[w]) - powers * work_.array(w);
    }
    kernel.softmax(work_.column(0), work_.columns(), false, out.column(0));
    const double level =
        std::log(near_.share + 1e-300) + near_.log_density + log_scales_.sum();
    out.array(0) = (norms < square(near_.radius)).select(level, out.array(0));
  }

  Support support_;
  Index dim_;
  double rank_;
  Matrix scale_;  // to standard coordinates; empty if rows are in them
  Vector log_scales_;
  NearOutliers near_;
  Block z_, work_;
};

// For posed rows the outliers' law is that of the contrasts. It is uniform on
// the sphere if their size is lost, and otherwise a mixture of the Cauchy laws.
class PosedOutliers final : public RowDensity {
 public:
  explicit PosedOutliers(const Family& family)
      : group_(*family.row_group), unit_(family.row_space.unit()) {}

  void evaluate(const Matrix& /*element*/, const RowBlock& block,
                Block& out) override {
    const Contrasts rows(group_, block);
    const BlockColumn powers =
        ((rows.count + (group_.scales() ? 0 : 1)) / 2).max(0.5);
    out.array(0) = powers.unaryExpr(&log_gamma) - powers * std::log(kPi);
    if (group_.scales()) {
      out.array(0) = (rows.count > 0).select(out.array(0) - std::log(2.0), 0);
      return;
    }
    const BlockColumn squares =
        row_dots(rows.values.column(0), rows.values.column(0), rows.dim);
    Block terms(count_of(kOutlierWidths));
    for (Index w = 0; w < terms.columns(); ++w) {
      const double width = unit_ * kOutlierWidths[w];
      terms.array(w) = std::log(width / real(terms.columns())) -
                       powers * logarithms(squares + square(width));
    }
    kernels().softmax(terms.column(0), terms.columns(), false, out.column(0));
  }

 private:
  const Group& group_;
  double unit_;
};

// Background integrates the outliers' law over any bounds or limits, and
// presents it as a Density.
class Background final : public Density {
 public:
  Background(const Family& family, Side side)
      : dim_(family.row_group->dim()),
        constant_(family.log_constant(side)),
        centre_(dim_),
        out_(1) {
    // A length has only the positive half of its line.
    for (const Index latent : latent_dims(*family.row_group))
      constant_ += latent > 0 ? std::log(2.0) : 0;
    if (family.posed) {
      density_ = std::make_unique<PosedOutliers>(family);
      return;
    }
    identity_.setIdentity(dim_, dim_);
    density_ = std::make_unique<Outliers>(family);
    LawTraits traits = family.law->traits;
    traits.takes_errors = traits.takes_gaps = true;
    if (family.direct == nullptr)
      density_ = as_recorded(std::move(density_), traits,
                             {0, family.sketch.units()}, 2);
  }

  void evaluate(const Block& z, double* log_density) override {
    const Index stride = z.columns() > dim_ ? dim_ : 0;
    density_->evaluate(identity_, {z, stride, centre_.column(0)}, out_);
    Eigen::Map<BlockColumn>{log_density} = out_.array(0) + constant_;
  }

 private:
  Index dim_;
  double constant_;
  Matrix identity_;
  std::unique_ptr<RowDensity> density_;
  Block centre_, out_;
};

}  // namespace

std::unique_ptr<Density> Family::background(Side side) const {
  return std::make_unique<Background>(*this, side);
}

}  // namespace foldmix
