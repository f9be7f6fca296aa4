#include "family/orbit_density.h"

#include "core/linalg.h"

namespace foldmix {
namespace {

// The sum over one factor's images. Their log densities are linear in the
// inputs: the factor's coordinates and, if `lifted`, all products of two.
class ImageSum {
 public:
  ImageSum(const Factor& factor, const LogQuadratic& law, bool lifted)
      : elements_(factor.group->elements()),
        offset_(factor.offset),
        dim_(factor.group->dim()),
        lifted_(lifted),
        inputs_(lifted ? dim_ + dim_ * (dim_ + 1) / 2 : dim_),
        chances_(count_of(elements_)),
        sums_(inputs_, chances_, false),
        weights_(inputs_.columns(), chances_.columns()) {
    weights_.topRows(dim_) =
        orbit(*factor.group, law.linear.segment(offset_, dim_));
    for (Index g = 0; lifted && g < weights_.cols(); ++g) {
      const Matrix precision = congruence(elements_[g], law.precision);
      for_each_pair([&](Index i, Index j, Index input) {
        weights_(input, g) = -precision(i, j) / (i == j ? 2 : 1);
      });
    }
  }

  void evaluate(const Block& z, double* log_density) {
    const Kernels& kernel = kernels();
    if (lifted_) {
      inputs_.matrix().leftCols(dim_) = z.matrix();
      for (Index j = 0, input = dim_; j < dim_; input += dim_ - j++) {
        kernel.multiply(z.column(j), z.column(j), inputs_.column(input),
                        dim_ - j);
      }
    }
    kernel.combine(source(z), inputs_.columns(), weights_.data(), nullptr,
                   false, chances_.column(0), chances_.columns());
    kernel.softmax(chances_.column(0), chances_.columns(), log_density);
  }

  void add(const Block& z, const double* shares) {
    kernels().multiply(source(z), shares, inputs_.column(0), inputs_.columns());
    sums_.add(inputs_, chances_);
  }

  // Rows that image g explains are moved back by g'.
  void move_into(Tally& tally) const {
    const Matrix sums = sums_.total();
    Matrix second(dim_, dim_);
    for (Index g = 0; g < sums.cols(); ++g) {
      tally.first.segment(offset_, dim_).noalias() +=
          elements_[g].transpose() * sums.col(g).head(dim_);
      if (!lifted_) continue;
      for_each_pair([&](Index i, Index j, Index input) {
        second(i, j) = second(j, i) = sums(input, g);
      });
      tally.second += congruence(elements_[g].transpose(), second);
    }
  }

 private:
  const double* source(const Block& z) const {
    return lifted_ ? inputs_.column(0) : z.column(offset_);
  }

  template <typename Visit>
  void for_each_pair(const Visit& visit) const {
    for (Index j = 0, input = dim_; j < dim_; ++j) {
      for (Index i = j; i < dim_; ++i) visit(i, j, input++);
    }
  }

  const std::vector<Matrix>& elements_;
  Index offset_, dim_;
  bool lifted_;
  Block inputs_, chances_;
  CrossSums sums_;
  Matrix weights_;
};

class OrbitDensity final : public Density {
 public:
  OrbitDensity(const Group& group, const LogQuadratic& law)
      : constant_(law.constant - group.log_order()),
        curvature_(law.commutes ? Matrix(-law.precision / 2) : Matrix()),
        work_(group.dim()),
        second_(work_, work_, true) {
    if (!law.commutes) {
      images_.emplace_back(Factor{0, &group}, law, true);
      return;
    }
    for (const Factor& factor : group.factors()) {
      images_.emplace_back(factor, law, false);
    }
  }

  void evaluate(const Block& z, double* log_density) override {
    Eigen::Map<Vector> result(log_density, kBlockRows);
    result.setZero();
    if (curvature_.size() > 0) {
      kernels().combine(z.column(0), z.columns(), curvature_.data(), nullptr,
                        false, work_.column(0), z.columns());
      kernels().dot(z.column(0), work_.column(0), z.columns(), log_density);
    }
    result.array() += constant_;
    for (ImageSum& images : images_) images.evaluate(z, log_density);
  }

  void add(const Block& z, const double* shares) override {
    count_ += Eigen::Map<const Vector>(shares, kBlockRows).sum();
    for (ImageSum& images : images_) images.add(z, shares);
    if (curvature_.size() == 0) return;
    kernels().multiply(z.column(0), shares, work_.column(0), z.columns());
    second_.add(work_, z);
  }

  Tally tally() const override {
    Tally tally{count_, Vector::Zero(work_.columns()), second_.total()};
    for (const ImageSum& images : images_) images.move_into(tally);
    return tally;
  }

 private:
  double constant_;
  Matrix curvature_;
  Block work_;
  CrossSums second_;
  std::vector<ImageSum> images_;
  double count_ = 0;
};

}  // namespace

std::unique_ptr<Density> orbit_density(const Group& group,
                                       const LogQuadratic& law) {
  return std::make_unique<OrbitDensity>(group, law);
}

}  // namespace foldmix
