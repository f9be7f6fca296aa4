// The group average of a density whose logarithm is quadratic.
#include "core/linalg.h"
#include "family/fold.h"

namespace foldmix {
namespace {

// With a precision that commutes, only the linear term differs between images,
// and the group sums its own orbit. The tally's outer products are then right
// only up to group averaging, and for an upright law only on the diagonal.
class CommutingDensity final : public Density {
 public:
  CommutingDensity(const Group& group, const LogQuadratic& law)
      : constant_(law.constant - group.log_order()),
        curvature_(-law.precision / 2),
        sum_(group.orbit_sum(law.linear)),
        work_(law.upright ? 0 : group.dim()),
        second_(work_.columns()),
        squares_(law.upright ? group.dim() : 0) {
    // Only the upper triangle is read.
    curvature_.triangularView<Eigen::StrictlyUpper>() *= 2;
    if (law.upright) diagonal_ = curvature_.diagonal();
  }

  void evaluate(const Block& z, double* log_density) override {
    Eigen::Map<BlockColumn> result(log_density);
    result.setConstant(constant_);
    if (diagonal_.size() > 0) {
      kernels().add_squares(z.column(0), diagonal_.data(), z.columns(),
                            log_density);
    } else if (curvature_.size() > 0) {
      kernels().combine(z.column(0), z.columns(), curvature_.data(), nullptr,
                        true, work_.column(0), z.columns());
      kernels().dot(z.column(0), work_.column(0), z.columns(), log_density);
      result += constant_;
    }
    sum_->evaluate(z.column(0), log_density);
  }

  void add(const Block& z, const double* shares) override {
    const double count = Eigen::Map<const BlockColumn>(shares).sum();
    if (count == 0) return;
    count_ += count;
    sum_->add(z.column(0), shares);
    if (diagonal_.size() > 0) {
      squares_.add_products(z.column(0), z.column(0), shares);
    } else if (curvature_.size() > 0) {
      second_.add(z, shares);
    }
  }

  Tally tally() const override {
    return {count_, sum_->total(),
            diagonal_.size() > 0 ? Matrix(squares_.total().asDiagonal())
                                 : second_.total()};
  }

  OrbitSum& sum() const { return *sum_; }

 private:
  double constant_;
  Matrix curvature_;
  std::unique_ptr<OrbitSum> sum_;
  Block work_;
  WeightedSquares second_;
  Vector diagonal_;  // of the curvature, if that is all of it
  ColumnSums squares_;
  double count_ = 0;
};

// A row's score is linear in its expected image and in products of its
// coordinates. The second derivative is that of rows with known images, plus
// the variance of the score over the images (Louis).
class CommutingDerivatives final : public Derivatives {
 public:
  CommutingDerivatives(const Group& group, const Law& law,
                       const Component& component, const LogQuadratic& form,
                       const QuadraticSlopes& slopes)
      : law_(law),
        component_(component),
        density_(group, form),
        linear_slopes_(slopes.linear),
        axes_(slopes.axes.transpose()),
        // Column 0 holds ones, then come the coordinates and the images.
        nodes_(1 + 2 * group.dim() + slopes.constants.size()) {
    nodes_.matrix().col(0).setOnes();
    const int dim = static_cast<int>(group.dim());
    for (Index p = 0; p < slopes.constants.size(); ++p) {
      std::vector<Term> sum{{slopes.constants[p], 0, 0}};
      for (int j = 0; j < dim; ++j) {
        if (slopes.linear(j, p) != 0)
          sum.push_back({slopes.linear(j, p), 1 + dim + j, 0});
      }
      for (const auto& [coefficient, left, right] : slopes.squares[p])
        sum.push_back({coefficient, 1 + left, 1 + right});
      scores_.add(sum);
    }
    if (form.upright) axes_ = Vector(axes_.diagonal());
  }

  void evaluate(const Block& z, double* log_density, Block& scores) override {
    const Index dim = z.columns();
    density_.evaluate(z, log_density);
    for (Index j = 0; axes_.cols() == 1 && j < dim; ++j)
      kernels().rescale(z.column(j), 0, axes_(j), nodes_.column(1 + j));
    if (axes_.cols() > 1)
      kernels().combine(z.column(0), dim, axes_.data(), nullptr, false,
                        nodes_.column(1), dim);
    density_.sum().expect(z.column(0), nodes_.column(1 + dim));
    scores_.run(nodes_);
    scores.matrix() = nodes_.matrix().rightCols(scores.columns());
  }

  void add(const Block& z, const double* shares) override {
    density_.add(z, shares);
    density_.sum().add_variance(z.column(0), shares);
  }

  Matrix hessian() const override {
    const Matrix sum =
        known_image_hessian(density_.tally()) +
        congruence(linear_slopes_.transpose(), density_.sum().variance());
    return (sum + sum.transpose()) / 2;
  }

 private:
  Matrix known_image_hessian(const Tally& tally) const {
    const QuadraticLaw& law = *law_.quadratic();
    Matrix changes = law.hessian(component_, tally);
    if (changes.size() > 0) return changes;
    const Vector score = law.score(component_, tally);
    changes.resize(score.size(), score.size());
    for (Index p = 0; p < score.size(); ++p) {
      const double step = difference_step(law_, component_, p) / 10;
      changes.col(p) =
          (law.score(component_.nudged(p, step), tally) - score) / step;
    }
    return changes;
  }

  const Law& law_;
  Component component_;
  CommutingDensity density_;
  Matrix linear_slopes_;
  Matrix axes_;  // one column if they only rescale
  Circuit scores_{2 * linear_slopes_.rows()};
  Block nodes_;
};

}  // namespace

std::unique_ptr<Density> orbit_density(const Group& group, const Law& law,
                                       const Component& component) {
  const LogQuadratic form = law.quadratic()->log_quadratic(component);
  if (law.quadratic()->commutes())
    return std::make_unique<CommutingDensity>(group, form);
  return turning_density(group, form);
}

std::unique_ptr<Derivatives> orbit_derivatives(const Group& group,
                                               const Law& law,
                                               const Component& component) {
  const QuadraticLaw& quadratic = *law.quadratic();
  if (!quadratic.commutes()) return turning_derivatives(group, law, component);
  return std::make_unique<CommutingDerivatives>(
      group, law, component, quadratic.log_quadratic(component),
      quadratic.slopes(component));
}

}  // namespace foldmix
