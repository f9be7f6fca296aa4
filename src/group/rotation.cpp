// This file implements the rotations of landmarks in the plane or in space. A
// row holds the coordinates of one landmark after another. With translations,
// an element also centres the landmarks.
#include <cmath>

#include "core/linalg.h"
#include "group/catalogue.h"
#include "group/fisher.h"
#include "group/poses.h"

namespace foldmix {
namespace {

class RotationGroup final : public Group {
 public:
  RotationGroup(Index space, Index points, bool reflect, bool translate)
      : space_(space),
        points_(points),
        reflect_(reflect),
        translate_(translate) {}

  Index dim() const override { return space_ * points_; }
  bool finite() const override { return false; }
  double log_order() const override { return 0; }

  // The powers of a rotation by one radian come arbitrarily near to any other
  // about the same axis.
  std::vector<Matrix> generators() const override {
    std::vector<Matrix> found;
    for (Index axis = 0; axis + 1 < space_; ++axis) {
      Matrix turn = Matrix::Identity(space_, space_);
      turn.block<2, 2>(axis, axis) = plane_rotation(1 / (2 * kPi));
      found.push_back(on_every_point(turn));
    }
    return found;
  }

  // The representative's axes come from Gram-Schmidt on the landmarks, in their
  // order.
  void fold(MatrixRef points) const override {
    const Matrix own = centred(points.col(0));
    Matrix all(space_, points_ + space_);
    all << own / (own.norm() + 1e-300), Matrix::Identity(space_, space_);
    Matrix axes = Matrix::Zero(space_, space_);
    for (Index p = 0, found = 0; found < space_ && p < all.cols(); ++p) {
      Vector rest = all.col(p);
      for (int sweep = 0; sweep < 2; ++sweep)
        rest -= axes.lazyProduct(axes.transpose().lazyProduct(rest).eval());
      if (rest.norm() > 1e-6) axes.col(found++) = rest.normalized();
    }
    if (!reflect_ && reflects(axes)) axes.col(space_ - 1) *= -1;
    apply(axes.transpose(), points);
  }

  void align(MatrixRef points, const VectorView& target) const override {
    const Matrix goal = centred(target);
    const Matrix pairing = goal.lazyProduct(centred(points.col(0)).transpose());
    apply(space_ == 2 ? best_in_plane(pairing) : best_in_space(pairing),
          points);
    points.col(0) += target - Eigen::Map<const Vector>(goal.data(), dim());
  }

  // Invariants are given only to degree two, which is all that a covariance
  // needs. They are the inner products of the landmarks.
  Series molien(int degree) const override {
    check_degree(degree);
    return free_series(std::vector<Index>(points_ * (points_ + 1) / 2, 2),
                       degree);
  }
  bool basic_invariants(int degree,
                        std::vector<Polynomial>& found) const override {
    check_degree(degree);
    for (Index a = 0; degree == 2 && a < dim(); a += space_) {
      for (Index b = a; b < dim(); b += space_) {
        Polynomial& inner = found.emplace_back();
        for (Index i = 0; i < space_; ++i)
          inner[times(times({}, a + i), b + i)] = 1;
      }
    }
    return true;
  }

  std::vector<Index> baselines() const override {
    std::vector<Index> axes(translate_ ? dim() : 0);
    for (Index at = 0; at < count_of(axes); ++at) axes[at] = at % space_;
    return axes;
  }

  std::unique_ptr<Poses> poses() const override {
    return rotation_poses(space_, points_, reflect_);
  }

  Matrix tangents(const Vector& point) const override {
    const Matrix own = centred(point);
    Matrix found(dim(), space_ == 2 ? 1 : 3);
    for (Index i = 0; i < found.cols(); ++i) {
      Eigen::Map<Matrix> moved(found.col(i).data(), space_, points_);
      moved.setZero();
      moved.row(i) = -own.row((i + 1) % space_);
      moved.row((i + 1) % space_) = own.row(i);
    }
    return found;
  }

  // A configuration lies on a mirror if it spans fewer dimensions than usual,
  // so that some element fixes it. The nearest such mirror keeps the leading
  // principal axes of the landmarks.
  Mirror nearest_mirror(const Vector& point,
                        const Vector& probe) const override {
    const Index rank = std::min(space_, points_ - (translate_ ? 1 : 0));
    const Spectrum spread = symmetric_eigen(outer(centred(probe)));
    const Index held = (spread.values.array() > 1e-10).count();
    const Index kept =
        std::min(held - 1, reflect_ || rank < space_ ? rank - 1 : space_ - 2);
    if (kept < 0) return {};
    const Matrix own = centred(point);
    const Matrix within = spread.vectors.rightCols(held);
    const Matrix axes = product(
        within,
        symmetric_eigen(outer(cross(within, own))).vectors.rightCols(kept));
    const Matrix flip = 2 * outer(axes) - Matrix::Identity(space_, space_);
    return {(product(flip, own) - own).norm(), on_every_point(flip)};
  }

  std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const override {
    const auto rotations = [this](const Vector& of) {
      return rotation_sum(space_, of);
    };
    if (!reflect_) return rotations(linear);
    std::vector<Term> mirror;
    mirror.reserve(dim());
    for (int at = 0; at < dim(); ++at)
      mirror.push_back({at % space_ == 0 ? -1.0 : 1.0, at, 0});
    return with_mirror(rotations, linear, mirror, -std::log(2.0));
  }

  double sum_cost() const override {
    return (reflect_ ? 2 : 1) *
           (real(2 * dim() * space_) + (space_ == 2 ? 5 : 300) * kExpCost);
  }

 private:
  static void check_degree(int degree) {
    require(degree <= 2,
            "group_rotation() has no invariants here beyond a covariance's. It "
            "is fitted by likelihood.");
  }

  bool reflects(const Matrix& axes) const {
    if (space_ == 2) return axes(0, 0) * axes(1, 1) < axes(0, 1) * axes(1, 0);
    return SignedSvd(axes).values[2] < 0;
  }

  Matrix best_in_plane(const Matrix& a) const {
    const Eigen::Vector2d turn(a(0, 0) + a(1, 1), a(1, 0) - a(0, 1));
    const Eigen::Vector2d flip(a(0, 0) - a(1, 1), a(1, 0) + a(0, 1));
    const bool flips = reflect_ && flip.norm() > turn.norm();
    Eigen::Vector2d first = (flips ? flip : turn).stableNormalized();
    if (first.isZero(0)) first[0] = 1;
    Matrix best(2, 2);
    best << first[0], -first[1], first[1], first[0];
    if (flips) best.col(1) *= -1;
    return best;
  }

  Matrix best_in_space(const Matrix& a) const {
    SignedSvd parts(a);
    if (reflect_ && parts.values[2] < 0) parts.left.col(2) *= -1;
    return parts.left.lazyProduct(parts.right.transpose());
  }

  // Returns the landmarks of a row as columns, centred if translations are
  // lost.
  Matrix centred(const VectorView& row) const {
    Matrix own = Eigen::Map<const Matrix>(row.data(), space_, points_);
    if (translate_) own.colwise() -= Vector(own.rowwise().mean());
    return own;
  }

  void apply(const Matrix& rotation, MatrixRef rows) const {
    for (Index c = 0; c < rows.cols(); ++c) {
      const Matrix own = centred(rows.col(c));
      Eigen::Map<Matrix>(rows.col(c).data(), space_, points_) =
          rotation.lazyProduct(own);
    }
  }

  Matrix on_every_point(const Matrix& rotation) const {
    return kronecker(Matrix::Identity(points_, points_), rotation);
  }

  Index space_, points_;
  bool reflect_, translate_;
};

}  // namespace

GroupPtr rotation_group(Index space, Index points, bool reflect,
                        bool translate) {
  return std::make_shared<RotationGroup>(space, points, reflect, translate);
}

}  // namespace foldmix
