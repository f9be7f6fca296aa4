// This file computes the orbit sum over rotations of landmarks in closed form.
// It depends on a row only through the pairing A(i, j) = sum_p linear(p, i)
// z(p, j), where p runs over the landmarks. Each row's square matrices are
// stored as columns of a block, with entry (i, j) at i * space + j.
#include <cmath>
#include <optional>

#include "core/bessel.h"
#include "group/catalogue.h"
#include "group/fisher.h"

namespace foldmix {
namespace {

class RotationSum : public OrbitSum {
 public:
  RotationSum(Index space, const Vector& linear)
      : OrbitSum(linear.size()),
        pairing(space * space),
        mean(space * space),
        space_(space),
        weights_(Matrix::Zero(linear.size(), space * space)),
        turned_(linear.size()) {
    for (Index at = 0; at < linear.size(); ++at) {
      for (Index j = 0; j < space; ++j)
        weights_(at - at % space + j, at % space * space + j) = linear[at];
    }
  }

  void evaluate(const double* z, double* log_sum) final {
    kernels().combine(z, weights_.rows(), weights_.data(), nullptr, false,
                      pairing.column(0), pairing.columns());
    average(log_sum);
  }

  void expect(const double* z, double* images) final {
    apply(mean.column(0), z, images);
  }

  void add_variance(const double* z, const double* shares) final {
    if (!squares_) squares_.emplace(turned_.columns());
    const Block all = factors();
    for (Index first = 0; first < all.columns(); first += space_ * space_) {
      apply(all.column(first), z, turned_.column(0));
      squares_->add(turned_, shares);
    }
  }
  Matrix variance() const final {
    return squares_ ? squares_->total()
                    : Matrix::Zero(weights_.rows(), weights_.rows());
  }

 protected:
  // Adds the log average for each row's `pairing` to `log_sum`, and sets `mean`
  // to the posterior mean of the rotation matrix.
  virtual void average(double* log_sum) = 0;
  // Returns, for each row, matrices F such that the sum of vec(F) vec(F)' is
  // the posterior covariance of the rotation's entries.
  virtual Block factors() const = 0;

  Block pairing, mean;

 private:
  void apply(const double* matrices, const double* z, double* out) const {
    for (Index at = 0; at < weights_.rows(); ++at)
      kernels().dot(matrices + at % space_ * space_ * kBlockRows,
                    z + (at - at % space_) * kBlockRows, space_,
                    out + at * kBlockRows);
  }

  Index space_;
  Matrix weights_;
  Block turned_;
  std::optional<WeightedSquares> squares_;
};

// In the plane, the posterior law of the angle is von Mises.
class PlaneSum final : public RotationSum {
 public:
  explicit PlaneSum(const Vector& linear) : RotationSum(2, linear) {}

 private:
  static void set(Block& block, Index first, const BlockColumn& cosine,
                  const BlockColumn& sine) {
    block.array(first) = block.array(first + 3) = cosine;
    block.array(first + 1) = -sine;
    block.array(first + 2) = sine;
  }

  void average(double* log_sum) override {
    cosine_ = pairing.array(0) + pairing.array(3) + 1e-100;
    sine_ = pairing.array(2) - pairing.array(1);
    size_ = (cosine_.square() + sine_.square()).sqrt();
    BlockColumn logs;
    circle_.evaluate(size_, logs, pull_);
    Eigen::Map<BlockColumn>(log_sum) += logs + size_;
    set(mean, 0, pull_ * cosine_, pull_ * sine_);
  }

  // The pull is also the mean squared sine of the angle from its mode.
  Block factors() const override {
    Block found(8);
    const BlockColumn along = circle_.variance(size_, pull_).sqrt() / size_;
    const BlockColumn across = pull_.sqrt() / size_;
    set(found, 0, along * cosine_, along * sine_);
    set(found, 4, -across * sine_, across * cosine_);
    return found;
  }

  const SphereAverage& circle_ = SphereAverage::in(2);
  BlockColumn cosine_, sine_, size_, pull_;
};

// In space, the posterior law of the rotation is matrix Fisher.
class SpaceSum final : public RotationSum {
 public:
  explicit SpaceSum(const Vector& linear) : RotationSum(3, linear) {}

 private:
  // This matrix maps the squared entries of a quaternion to the diagonal of its
  // rotation.
  static Eigen::Matrix<double, 3, 4> diagonal_map() {
    Eigen::Matrix<double, 3, 4> map;
    map << 1, 1, -1, -1, 1, -1, 1, -1, 1, -1, -1, 1;
    return map;
  }

  // Stores left * inner * right' in nine columns from `first`, where left and
  // right are the row's singular vectors.
  void set(Block& block, Index first, Index row,
           const Eigen::Matrix3d& inner) const {
    const Eigen::Matrix3d matrix =
        axes_[row].left.lazyProduct(inner).eval().lazyProduct(
            axes_[row].right.transpose());
    for (Index e = 0; e < 9; ++e)
      block.column(first + e)[row] = matrix(e / 3, e % 3);
  }

  void average(double* log_sum) override {
    axes_.clear();
    for (Index row = 0; row < kBlockRows; ++row) {
      Eigen::Matrix3d a;
      for (Index e = 0; e < 9; ++e) a(e / 3, e % 3) = pairing.column(e)[row];
      const FisherAverage found(axes_.emplace_back(a).values);
      log_sum[row] += found.log_value;
      set(mean, 0, row, (diagonal_map() * found.squares).eval().asDiagonal());
    }
  }

  // The mean of q_i^2 q_j^2 is a divided difference of the means of squares, so
  // equal gaps are first moved a little apart. Large ones make the coordinates
  // independent.
  static std::pair<Eigen::Vector4d, Eigen::Matrix4d> even_moments(
      const Eigen::Vector3d& values) {
    const Eigen::Vector3d apart(2e-4, 1e-4, 0);
    const FisherAverage law(values + apart.cwiseProduct(values) + 5 * apart);
    Eigen::Matrix4d moments = law.squares.asDiagonal();
    for (Index i = 0; i < 4; ++i) {
      for (Index j = 0; j < i; ++j) {
        const double gap = law.gaps[i] - law.gaps[j];
        moments(i, j) = moments(j, i) =
            gap > 1e-6 * law.gaps[i]
                ? std::fmax(0, (law.squares[j] - law.squares[i]) / (2 * gap))
                : law.squares[i] * law.squares[j];
        moments(i, i) -= moments(i, j);
        moments(j, j) -= moments(i, j);
      }
    }
    return {law.squares, moments};
  }

  // Off the diagonal a rotation is 2 (q_i q_j +- q_0 q_k), and those products
  // are uncorrelated. The diagonal's factors are Cholesky's.
  Block factors() const override {
    Block found(81);
    for (Index row = 0; row < kBlockRows; ++row) {
      const auto [squares, moments] = even_moments(axes_[row].values);
      // The first square is one less the others.
      const Eigen::Matrix3d map =
          diagonal_map().rightCols<3>().colwise() - diagonal_map().col(0);
      const Eigen::Matrix4d covariance =
          moments - squares * squares.transpose();
      Eigen::Matrix3d rest = map * covariance.bottomRightCorner<3, 3>() * map;
      const Eigen::Vector3d least = 1e-9 * rest.diagonal().cwiseAbs();
      for (Index k = 0; k < 3; ++k) {
        const Index i = (k + 1) % 3;
        const Index j = (k + 2) % 3;
        Eigen::Matrix3d entry = Eigen::Matrix3d::Zero();
        entry(i, j) = 2;
        set(found, 27 * k, row,
            std::sqrt(moments(i + 1, j + 1)) * (entry + entry.transpose()));
        set(found, 27 * k + 9, row,
            std::sqrt(moments(0, k + 1)) * (entry - entry.transpose()));
        if (!(rest(k, k) > least[k])) continue;
        const Eigen::Vector3d column = rest.col(k) / std::sqrt(rest(k, k));
        rest -= column * column.transpose();
        set(found, 27 * k + 18, row, column.asDiagonal());
      }
    }
    return found;
  }

  std::vector<SignedSvd> axes_;
};

}  // namespace

std::unique_ptr<OrbitSum> rotation_sum(Index space, const Vector& linear) {
  if (space == 2) return std::make_unique<PlaneSum>(linear);
  return std::make_unique<SpaceSum>(linear);
}

}  // namespace foldmix
