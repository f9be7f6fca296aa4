// This file averages over the group a density whose logarithm is quadratic. It
// has one class for a precision that commutes with the group, one for a
// precision of low rank, and one for any other.
#include "core/linalg.h"
#include "family/fold.h"

namespace foldmix {
namespace {

// Gives the upper triangular matrix that has the quadratic form of -`precision`
// / 2. It is cut into panels one tile wide, without the zeros below each, so
// that the kernels read each input once for several outputs.
std::vector<Matrix> upper_panels(const Matrix& precision) {
  std::vector<Matrix> panels;
  for (Index first = 0; first < precision.cols(); first += kTile) {
    const Index width = std::min(kTile, precision.cols() - first);
    Matrix& panel =
        panels.emplace_back(-precision.block(0, first, first + width, width));
    panel.bottomRows(width).triangularView<Eigen::StrictlyLower>().setZero();
    panel.bottomRows(width).diagonal() /= 2;
  }
  return panels;
}

// With a precision that commutes with the group, only the linear term differs
// between images, and the group sums that over its orbit. The tally's outer
// products are then right only after averaging over the group, and for an
// upright (always diagonal) precision only on the diagonal.
class CommutingDensity final : public Density {
 public:
  CommutingDensity(const Group& group, const LogQuadratic& law)
      : constant_(law.constant - group.log_order()),
        sum_(group.orbit_sum(law.linear)),
        work_(law.upright ? 0 : group.dim()),
        second_(work_.columns()),
        squares_(law.upright ? group.dim() : 0) {
    if (law.upright) {
      diagonal_ = -law.precision.diagonal() / 2;
    } else {
      panels_ = upper_panels(law.precision);
    }
  }

  void evaluate(const Block& z, double* log_density) override {
    Eigen::Map<BlockColumn> result(log_density);
    result.setConstant(constant_);
    if (diagonal_.size() > 0) {
      kernels().add_squares(z.column(0), diagonal_.data(), z.columns(),
                            log_density);
    } else if (!panels_.empty()) {
      for (const Matrix& panel : panels_)
        kernels().combine(z.column(0), panel.rows(), panel.data(), nullptr,
                          false, work_.column(panel.rows() - panel.cols()),
                          panel.cols());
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
    } else if (!panels_.empty()) {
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
  std::vector<Matrix> panels_;
  std::unique_ptr<OrbitSum> sum_;
  Block work_;
  WeightedSquares second_;
  Vector diagonal_;  // of the curvature, if that is all of it
  ColumnSums squares_;
  double count_ = 0;
};

// A row's score is linear in its expected image and in the products of its
// coordinates. The Hessian is that of rows whose images are known, plus the
// posterior variance of the score over the images (Louis, 1982).
class CommutingDerivatives final : public Derivatives {
 public:
  CommutingDerivatives(const Group& group, const Law& law, Component component,
                       const LogQuadratic& form, const QuadraticSlopes& slopes)
      : law_(law),
        component_(std::move(component)),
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
    const QuadraticLaw& law = *law_.quadratic();
    const Tally tally = density_.tally();
    Matrix sum = law.hessian(component_, tally);
    if (sum.size() == 0)
      sum =
          differences([&](const Component& at) { return law.score(at, tally); },
                      component_, law_.spread(component_.shape));
    sum += congruence(linear_slopes_.transpose(), density_.sum().variance());
    return (sum + sum.transpose()) / 2;
  }

 private:
  const Law& law_;
  Component component_;
  CommutingDensity density_;
  Matrix linear_slopes_;
  Matrix axes_;  // one column if they only rescale
  Circuit scores_{2 * linear_slopes_.rows()};
  Block nodes_;
};

// With a precision that does not commute, every image has one of its own. Its
// log density is linear in the coordinates and all products of two.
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

// With a low-rank precision, an image needs only the row's product with its own
// linear term and with its own axes.
class LowRankDensity final : public Density {
 public:
  LowRankDensity(const Group& group, const LogQuadratic& law)
      : constant_(law.constant - group.log_order()),
        elements_(group.elements()),
        order_(count_of(elements_)),
        curvature_(Vector::Constant(group.dim(), -law.low_rank->elsewhere / 2)),
        reliefs_((law.low_rank->elsewhere - law.low_rank->along.array()) / 2),
        weights_(group.dim(), order_ * (1 + reliefs_.size())),
        products_(weights_.cols()) {
    Matrix own(group.dim(), 1 + reliefs_.size());
    own << law.linear, law.low_rank->axes;
    for (Index g = 0; g < order_; ++g) {
      const Matrix moved = order_ == 1 ? own : product(elements_[g], own);
      for (Index f = 0; f < own.cols(); ++f)
        weights_.col(f * order_ + g) = moved.col(f);
    }
  }

  // The first columns of `products_` end as the chances of the images.
  void evaluate(const Block& z, double* log_density) override {
    const Kernels& kernel = kernels();
    kernel.combine(z.column(0), z.columns(), weights_.data(), nullptr, false,
                   products_.column(0), products_.columns());
    for (Index c = order_; c < products_.columns(); ++c)
      products_.array(c % order_) +=
          reliefs_[c / order_ - 1] * products_.array(c).square();
    round_.setZero();
    kernel.add_squares(z.column(0), curvature_.data(), z.columns(),
                       round_.data());
    Eigen::Map<BlockColumn>{log_density} = constant_ + round_;
    kernel.softmax(products_.column(0), order_, false, log_density);
  }

  void add(const Block& z, const double* shares) override {
    const Eigen::Map<const BlockColumn> counts(shares);
    count_ += counts.sum();
    squares_ += (counts * round_).sum() / curvature_[0];
    kernels().multiply(products_.column(0), shares, products_.column(0),
                       order_);
    for (Index c = order_; c < products_.columns(); ++c)
      products_.array(c) *= products_.array(c % order_);
    if (!sums_) sums_.emplace(z, products_, false);
    sums_->add(z, products_);
  }

  // Rows that image g explains are moved back by g'.
  Tally tally() const override {
    const Matrix sums = sums_ ? sums_->total() : Matrix(0 * weights_);
    Matrix back = Matrix::Zero(sums.rows(), 1 + reliefs_.size());
    for (Index c = 0; order_ > 1 && c < sums.cols(); ++c)
      back.col(c / order_) += cross(elements_[c % order_], sums.col(c));
    if (order_ == 1) back = sums;
    return {count_, back.col(0), back.rightCols(reliefs_.size()), squares_};
  }

 private:
  double constant_;
  const std::vector<Matrix>& elements_;
  Index order_;
  // These are the log density's coefficients of the squared coordinates, and of
  // the squared inner products with the axes.
  Vector curvature_, reliefs_;
  Matrix weights_;
  Block products_;
  BlockColumn round_;
  std::optional<CrossSums> sums_;
  double count_ = 0, squares_ = 0;
};

// If the precision does not commute with the group, the derivatives are central
// differences between densities that have one parameter moved either way.
class TurningDerivatives final : public Derivatives {
 public:
  TurningDerivatives(const Group& group, const Law& law, const Component& at)
      : law_(*law.quadratic()),
        at_(at),
        centre_(orbit_density(group, law, at)),
        below_(1) {
    for (Index p = 0; p < at.location.size() + at.shape.size(); ++p) {
      const double step =
          kDifferenceStep * (p < at.location.size() ? law.spread(at.shape) : 1);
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
  if (form.low_rank) return std::make_unique<LowRankDensity>(group, form);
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
