// The group average of a quadratic law whose precision does not commute: every
// image has one of its own. Its log density is linear in the coordinates and
// all products of two.
#include "core/linalg.h"
#include "family/fold.h"

namespace foldmix {
namespace {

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
    kernel.softmax(chances_.column(0), chances_.columns(), false, log_density);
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

// From densities with one parameter moved either way.
class TurningDerivatives final : public Derivatives {
 public:
  TurningDerivatives(const Group& group, const Law& law, const Component& at)
      : law_(*law.quadratic()),
        at_(at),
        centre_(orbit_density(group, law, at)),
        below_(1) {
    for (Index p = 0; p < at.location.size() + at.shape.size(); ++p) {
      const double step = difference_step(law, at, p);
      pairs_.push_back({orbit_density(group, law, at.nudged(p, step)),
                        orbit_density(group, law, at.nudged(p, -step)), step});
    }
  }

  void evaluate(const Block& z, double* log_density, Block& scores) override {
    centre_->evaluate(z, log_density);
    for (Index p = 0; p < count_of(pairs_); ++p) {
      const auto& [above, below, step] = pairs_[p];
      above->evaluate(z, scores.column(p));
      below->evaluate(z, below_.column(0));
      scores.array(p) = (scores.array(p) - below_.array(0)) / (2 * step);
    }
  }

  void add(const Block& z, const double* shares) override {
    for (const Pair& pair : pairs_) {
      pair.above->add(z, shares);
      pair.below->add(z, shares);
    }
  }

  Matrix hessian() const override {
    Matrix changes(count_of(pairs_), count_of(pairs_));
    for (Index p = 0; p < changes.cols(); ++p) {
      const auto& [above, below, step] = pairs_[p];
      changes.col(p) = (law_.score(at_.nudged(p, step), above->tally()) -
                        law_.score(at_.nudged(p, -step), below->tally())) /
                       (2 * step);
    }
    return (changes + changes.transpose()) / 2;
  }

 private:
  struct Pair {
    std::unique_ptr<Density> above, below;
    double step;
  };

  const QuadraticLaw& law_;
  Component at_;
  std::unique_ptr<Density> centre_;
  std::vector<Pair> pairs_;
  Block below_;
};

}  // namespace

std::unique_ptr<Density> turning_density(const Group& group,
                                         const LogQuadratic& law) {
  return std::make_unique<TurningDensity>(group, law);
}

std::unique_ptr<Derivatives> turning_derivatives(const Group& group,
                                                 const Law& law,
                                                 const Component& component) {
  return std::make_unique<TurningDerivatives>(group, law, component);
}

}  // namespace foldmix
