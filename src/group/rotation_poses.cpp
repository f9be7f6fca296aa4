// This file implements Poses for rotations of landmarks. The reflection, which
// is applied before the rotation, changes the sign of the first coordinate.
#include <Eigen/Geometry>

#include "group/poses.h"

namespace foldmix {
namespace {

// In the plane a row's misfit has about two harmonics in the angle, and a scan
// of this many angles resolves them.
constexpr Index kFirstAngles = 8;

class RotationPoses final : public Poses, public PoseTables {
 public:
  RotationPoses(Index space, Index points, bool reflect)
      : space_(space),
        points_(points),
        reflect_(reflect),
        matrices_(space * space) {}

  Index width() const override { return space_ * points_; }

  void prepare(const double* vector, double* own) const override {
    std::copy_n(vector, width() * kBlockRows, own);
  }
  void finish(const double* sums, double* vector) const override {
    prepare(sums, vector);
  }

  void set(const std::array<Pose, kBlockRows>& poses) override {
    if (space_ == 2) return set_angles(poses);
    for (Index row = 0; row < kBlockRows; ++row) {
      const auto& [angle, q, mirrored] = poses[row];
      Eigen::Matrix3d matrix =
          Eigen::Quaterniond(q[0], q[1], q[2], q[3]).toRotationMatrix();
      if (mirrored) matrix.col(0) *= -1;
      for (Index e = 0; e < 9; ++e)
        matrices_.column(e)[row] = matrix(e / 3, e % 3);
    }
  }

  void move(const double* own, double* vector) override {
    const Kernels& kernel = kernels();
    for (Index point = 0; point < width(); point += space_) {
      for (Index i = 0; i < space_; ++i)
        kernel.dot(matrices_.column(i * space_), own + point * kBlockRows,
                   space_, vector + (point + i) * kBlockRows);
    }
  }

  void add_back(const double* vector, double* sums) override {
    add_transposed(matrices_.column(0), vector, sums);
  }

  Rules rules(PoseIntegrand& integrand) const override {
    return space_ == 2 ? circle_rules(integrand, kFirstAngles, reflect_, true)
                       : space_rules(integrand, reflect_);
  }

  const PoseTables* tables() const override { return this; }
  const Block& entries() const override { return matrices_; }

  // Entry (i, j) of a table is the sum over landmarks of the row's coordinate i
  // times the vector's coordinate j.
  void tabulate(const double* rows, const double* vectors,
                double* tables) const override {
    const Kernels& kernel = kernels();
    std::fill_n(tables, space_ * space_ * kBlockRows, 0);
    for (Index at = 0; at < width(); ++at)
      kernel.add_multiple(vectors + (at - at % space_) * kBlockRows,
                          rows + at * kBlockRows,
                          tables + at % space_ * space_ * kBlockRows, space_);
  }

  void tabulate(const double* rows, const Vector& vector,
                double* tables) const override {
    Matrix weights = Matrix::Zero(width(), space_ * space_);
    for (Index at = 0; at < width(); ++at)
      weights.row(at).segment(at % space_ * space_, space_) =
          vector.segment(at - at % space_, space_);
    kernels().combine(rows, width(), weights.data(), nullptr, false, tables,
                      weights.cols());
  }

  void move_back(const double* entries, const double* rows,
                 double* moved) const override {
    std::fill_n(moved, width() * kBlockRows, 0);
    add_transposed(entries, rows, moved);
  }

  double node_count() const override { return reflect_ ? 40 : 30; }
  double move_cost() const override { return real(space_ * width()); }

 private:
  void set_angles(const std::array<Pose, kBlockRows>& poses) {
    angles_.set(poses);
    matrices_.array(0) = angles_.signs * angles_.cosines;
    matrices_.array(1) = -angles_.sines;
    matrices_.array(2) = angles_.signs * angles_.sines;
    matrices_.array(3) = angles_.cosines;
  }

  void add_transposed(const double* matrices, const double* vector,
                      double* sums) const {
    const Kernels& kernel = kernels();
    for (Index point = 0; point < width(); point += space_) {
      for (Index i = 0; i < space_; ++i)
        kernel.add_multiple(matrices + i * space_ * kBlockRows,
                            vector + (point + i) * kBlockRows,
                            sums + point * kBlockRows, space_);
    }
  }

  Index space_, points_;
  bool reflect_;
  PoseAngles angles_;
  Block matrices_;  // entry (i, j) is column i * space + j
};

}  // namespace

std::unique_ptr<Poses> rotation_poses(Index space, Index points, bool reflect) {
  return std::make_unique<RotationPoses>(space, points, reflect);
}

}  // namespace foldmix
