#include "family/orbit_density.h"

#include "core/linalg.h"

namespace foldmix {
namespace {

// With a precision that commutes, each factor of the group sums its own orbit.
class CommutingDensity final : public Density {
 public:
  CommutingDensity(const Group& group, const LogQuadratic& law)
      : constant_(law.constant - group.log_order()),
        curvature_(-law.precision / 2),
        factors_(group.factors()),
        work_(group.dim()),
        second_(work_, work_, true) {
    for (const auto& [offset, factor] : factors_) {
      sums_.push_back(
          factor->orbit_sum(law.linear.segment(offset, factor->dim())));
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
    for (Index f = 0; f < count_of(sums_); ++f) {
      sums_[f]->evaluate(z.column(factors_[f].offset), log_density);
    }
  }

  void add(const Block& z, const double* shares) override {
    count_ += Eigen::Map<const Vector>(shares, kBlockRows).sum();
    for (Index f = 0; f < count_of(sums_); ++f) {
      sums_[f]->add(z.column(factors_[f].offset), shares);
    }
    if (curvature_.size() == 0) return;
    kernels().multiply(z.column(0), shares, work_.column(0), z.columns());
    second_.add(work_, z);
  }

  Tally tally() const override {
    Tally tally{count_, Vector(work_.columns()), second_.total()};
    for (Index f = 0; f < count_of(sums_); ++f) {
      tally.first.segment(factors_[f].offset, factors_[f].group->dim()) =
          sums_[f]->total();
    }
    return tally;
  }

 private:
  double constant_;
  Matrix curvature_;
  std::vector<Factor> factors_;
  std::vector<std::unique_ptr<OrbitSum>> sums_;
  Block work_;
  CrossSums second_;
  double count_ = 0;
};

// Otherwise every image has a precision of its own. Its log density is linear
// in the coordinates and all products of two.
class TurningDensity final : public Density {
 public:
  TurningDensity(const Group& group, const LogQuadratic& law)
      : constant_(law.constant - group.log_order()),
        elements_(group.elements()),
        dim_(group.dim()),
        inputs_(dim_ + dim_ * (dim_ + 1) / 2),
        chances_(count_of(elements_)),
        sums_(inputs_, chances_, false),
        weights_(inputs_.columns(), chances_.columns()) {
    weights_.topRows(dim_) = orbit(group, law.linear);
    for (Index g = 0; g < weights_.cols(); ++g) {
      const Matrix precision = congruence(elements_[g], law.precision);
      for_each_pair([&](Index i, Index j, Index input) {
        weights_(input, g) = -precision(i, j) / (i == j ? 2 : 1);
      });
    }
  }

  void evaluate(const Block& z, double* log_density) override {
    const Kernels& kernel = kernels();
    inputs_.matrix().leftCols(dim_) = z.matrix();
    for (Index j = 0, input = dim_; j < dim_; input += dim_ - j++) {
      kernel.multiply(z.column(j), z.column(j), inputs_.column(input),
                      dim_ - j);
    }
    kernel.combine(inputs_.column(0), inputs_.columns(), weights_.data(),
                   nullptr, false, chances_.column(0), chances_.columns());
    std::fill_n(log_density, kBlockRows, constant_);
    kernel.softmax(chances_.column(0), chances_.columns(), log_density);
  }

  void add(const Block& /*z*/, const double* shares) override {
    count_ += Eigen::Map<const Vector>(shares, kBlockRows).sum();
    kernels().multiply(inputs_.column(0), shares, inputs_.column(0),
                       inputs_.columns());
    sums_.add(inputs_, chances_);
  }

  // Rows that image g explains are moved back by g'.
  Tally tally() const override {
    const Matrix sums = sums_.total();
    Tally tally{count_, Vector::Zero(dim_), Matrix::Zero(dim_, dim_)};
    Matrix second(dim_, dim_);
    for (Index g = 0; g < sums.cols(); ++g) {
      tally.first.noalias() +=
          elements_[g].transpose() * sums.col(g).head(dim_);
      for_each_pair([&](Index i, Index j, Index input) {
        second(i, j) = second(j, i) = sums(input, g);
      });
      tally.second += congruence(elements_[g].transpose(), second);
    }
    return tally;
  }

 private:
  template <typename Visit>
  void for_each_pair(const Visit& visit) const {
    for (Index j = 0, input = dim_; j < dim_; ++j) {
      for (Index i = j; i < dim_; ++i) visit(i, j, input++);
    }
  }

  double constant_;
  const std::vector<Matrix>& elements_;
  Index dim_;
  Block inputs_, chances_;
  CrossSums sums_;
  Matrix weights_;
  double count_ = 0;
};

}  // namespace

std::unique_ptr<Density> orbit_density(const Group& group,
                                       const LogQuadratic& law) {
  if (law.commutes) return std::make_unique<CommutingDensity>(group, law);
  return std::make_unique<TurningDensity>(group, law);
}

}  // namespace foldmix
