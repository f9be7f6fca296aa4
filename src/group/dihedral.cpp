// This file implements the dihedral group, the symmetries of a regular polygon.
// A point is folded and aligned by its polar angle alone.
#include <cmath>

#include "group/catalogue.h"

namespace foldmix {
namespace {

class DihedralGroup final : public Group {
 public:
  explicit DihedralGroup(Index sides) : sides_(sides) {}

  Index dim() const override { return 2; }
  double log_order() const override { return std::log(2 * real(sides_)); }
  bool folding_aligns() const override { return true; }

  std::vector<Matrix> generators() const override {
    return {rotation(1), Eigen::Vector2d(1, -1).asDiagonal()};
  }

  // Representatives have an angle between 0 and pi / sides.
  void fold(MatrixRef points) const override {
    points = into_wedge(points.col(0)) * points;
  }

  void align(MatrixRef points, const VectorView& target) const override {
    fold(points);
    points = into_wedge(target).transpose() * points;
  }

  Series molien(int degree) const override {
    return free_series({2, sides_}, degree);
  }

  // With z = x1 + i x2, the basic invariants are |z|^2 and Re(z^sides).
  bool basic_invariants(int degree,
                        std::vector<Polynomial>& found) const override {
    if (degree >= 2)
      found.push_back({{times({}, 0, 2), 1}, {times({}, 1, 2), 1}});
    if (degree < sides_) return true;
    Polynomial& real_part = found.emplace_back();
    const int sides = static_cast<int>(sides_);
    for (int j = 0; j <= sides; j += 2) {
      const Monomial monomial = times(times({}, 0, sides - j), 1, j);
      real_part[monomial] = (j % 4 == 0 ? 1 : -1) * multiplicity(monomial);
    }
    return true;
  }

 private:
  Eigen::Matrix2d rotation(double steps) const {
    return plane_rotation(steps / real(sides_));
  }

  Eigen::Matrix2d into_wedge(const Eigen::Vector2d& point) const {
    const double steps =
        std::atan2(point[1], point[0]) * real(sides_) / (2 * kPi);
    Eigen::Matrix2d element = rotation(-std::round(steps));
    if (element.row(1).dot(point) < 0) element.row(1) *= -1;
    return element;
  }

  Index sides_;
};

}  // namespace

Eigen::Matrix2d plane_rotation(double turns) {
  const auto clean = [](double x) { return std::abs(x) < 1e-15 ? 0 : x; };
  const double cosine = clean(std::cos(2 * kPi * turns));
  const double sine = clean(std::sin(2 * kPi * turns));
  return (Eigen::Matrix2d() << cosine, -sine, sine, cosine).finished();
}

GroupPtr dihedral_group(Index sides) {
  return std::make_shared<DihedralGroup>(sides);
}

}  // namespace foldmix
