// The group average of a density whose logarithm is quadratic.
#include "core/linalg.h"
#include "family/fold.h"

namespace foldmix {
namespace {

double difference_step(const Law& law, const Component& at, Index parameter) {
  return kDifferenceStep *
         (parameter < at.location.size() ? law.spread(at.shape) : 1);
}

// With a precision that commutes, only the linear term differs between images,
// and the group sums its own orbit. The tally's outer products are then right
// only up to group averaging.
class CommutingDensity final : public Density {
 public:
  CommutingDensity(const Group& group, const LogQuadratic& law)
      : constant_(law.constant - group.log_order()),
        curvature_(-law.precision / 2),
        sum_(group.orbit_sum(law.linear)),
        work_(group.dim()),
        second_(work_, work_, true) {
    // Only the upper triangle is read.
    curvature_.triangularView<Eigen::StrictlyUpper>() *= 2;
  }

  void evaluate(const Block& z, double* log_density) override {
    Eigen::Map<Vector> result(log_density, kBlockRows);
    result.setZero();
    if (curvature_.size() > 0) {
      kernels().combine(z.column(0), z.columns(), curvature_.data(), nullptr,
                        true, work_.column(0), z.columns());
      kernels().dot(z.column(0), work_.column(0), z.columns(), log_density);
    }
    result.array() += constant_;
    sum_->evaluate(z.column(0), log_density);
  }

  void add(const Block& z, const double* shares) override {
    const double count = Eigen::Map<const Vector>(shares, kBlockRows).sum();
    if (count == 0) return;
    count_ += count;
    sum_->add(z.column(0), shares);
    if (curvature_.size() == 0) return;
    kernels().multiply(z.column(0), shares, work_.column(0), z.columns());
    second_.add(work_, z);
  }

  Tally tally() const override {
    return {count_, sum_->total(), second_.total()};
  }

  OrbitSum& sum() { return *sum_; }

 private:
  double constant_;
  Matrix curvature_;
  std::unique_ptr<OrbitSum> sum_;
  Block work_;
  CrossSums second_;
  double count_ = 0;
};

// A row's score is linear in its expected image and in products of its
// coordinates. The second derivative is that of rows with known images, plus
// the variance of the score over the images (Louis).
class CommutingDerivatives final : public Derivatives {
 public:
  CommutingDerivatives(const Group& group, const Law& law,
                       const Component& component, const LogQuadratic& form,
                       const std::vector<LogQuadratic>& slopes)
      : group_(group),
        law_(law),
        component_(component),
        density_(group, form),
        linear_slopes_(group.dim(), count_of(slopes)),
        // Column 0 holds ones, then come the coordinates and the images.
        nodes_(1 + 2 * group.dim() + count_of(slopes)),
        step_(kDifferenceStep / law.spread(component.shape)),
        unused_(1),
        squares_(group.dim()),
        spreads_(group.dim(), false) {
    nodes_.matrix().col(0).setOnes();
    for (Index p = 0; p < count_of(slopes); ++p) {
      linear_slopes_.col(p) = slopes[p].linear;
      write_score(slopes[p]);
    }
    // The variance of the image is its mean's derivative in the linear term.
    // Factors are independent, so one difference serves a coordinate of each.
    for (Index i = 0; i < group.dim(); ++i) {
      Vector linear = form.linear;
      for (const auto& [offset, factor] : group.factors()) {
        if (i < factor->dim() && factor->dim() > 1) linear[offset + i] += step_;
      }
      if (linear == form.linear) break;
      nudged_.push_back(group.orbit_sum(linear));
    }
  }

  void evaluate(const Block& z, double* log_density, Block& scores) override {
    const Index dim = z.columns();
    density_.evaluate(z, log_density);
    nodes_.matrix().middleCols(1, dim) = z.matrix();
    density_.sum().expect(z.column(0), nodes_.column(1 + dim));
    kernels().run_circuit(terms_.data(), ends_.data(), count_of(ends_),
                          1 + 2 * dim, nodes_.column(0));
    scores.matrix() = nodes_.matrix().rightCols(scores.columns());
  }

  void add(const Block& z, const double* shares) override {
    density_.add(z, shares);
    const auto images =
        nodes_.matrix().middleCols(1 + z.columns(), z.columns());
    squares_.matrix() = (z.matrix() - images).cwiseProduct(z.matrix() + images);
    kernels().multiply(squares_.column(0), shares, squares_.column(0),
                       z.columns());
    spreads_.add(squares_);
    for (auto& sum : nudged_) {
      sum->evaluate(z.column(0), unused_.column(0));
      sum->add(z.column(0), shares);
    }
  }

  Matrix hessian() const override {
    const Tally tally = density_.tally();
    // A lone column's images differ only in sign, which gives their variance.
    Matrix variance = spreads_.total().asDiagonal();
    for (Index i = 0; i < count_of(nudged_); ++i) {
      const Vector change = (nudged_[i]->total() - tally.first) / step_;
      for (const auto& [offset, factor] : group_.factors()) {
        if (i >= factor->dim() || factor->dim() == 1) continue;
        variance.col(offset + i).segment(offset, factor->dim()) =
            change.segment(offset, factor->dim());
      }
    }
    const Matrix sum = known_image_hessian(tally) +
                       cross(linear_slopes_, product(variance, linear_slopes_));
    return (sum + sum.transpose()) / 2;
  }

 private:
  Matrix known_image_hessian(const Tally& tally) const {
    const Vector score = law_.quadratic()->score(component_, tally);
    Matrix changes(score.size(), score.size());
    for (Index p = 0; p < score.size(); ++p) {
      const double step = difference_step(law_, component_, p) / 10;
      changes.col(p) =
          (law_.quadratic()->score(component_.nudged(p, step), tally) - score) /
          step;
    }
    return changes;
  }

  void write_score(const LogQuadratic& slope) {
    const int dim = static_cast<int>(group_.dim());
    terms_.push_back({slope.constant, 0, 0});
    for (int j = 0; j < dim; ++j) {
      if (slope.linear[j] != 0)
        terms_.push_back({slope.linear[j], 1 + dim + j, 0});
      for (int i = j; i < slope.precision.rows(); ++i) {
        const double entry = slope.precision(i, j);
        if (entry != 0)
          terms_.push_back({i == j ? -entry / 2 : -entry, 1 + i, 1 + j});
      }
    }
    ends_.push_back(static_cast<int>(terms_.size()));
  }

  const Group& group_;
  const Law& law_;
  Component component_;
  CommutingDensity density_;
  Matrix linear_slopes_;
  std::vector<Term> terms_;
  std::vector<int> ends_;
  Block nodes_;
  double step_;
  std::vector<std::unique_ptr<OrbitSum>> nudged_;
  Block unused_, squares_;
  ColumnSums spreads_;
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

std::unique_ptr<Density> orbit_density(const Group& group, const Law& law,
                                       const Component& component) {
  const LogQuadratic form = law.quadratic()->log_quadratic(component);
  if (law.quadratic()->commutes())
    return std::make_unique<CommutingDensity>(group, form);
  return std::make_unique<TurningDensity>(group, form);
}

std::unique_ptr<Derivatives> orbit_derivatives(const Group& group,
                                               const Law& law,
                                               const Component& component) {
  const QuadraticLaw& quadratic = *law.quadratic();
  if (!quadratic.commutes())
    return std::make_unique<TurningDerivatives>(group, law, component);
  return std::make_unique<CommutingDerivatives>(
      group, law, component, quadratic.log_quadratic(component),
      quadratic.slopes(component));
}

}  // namespace foldmix
