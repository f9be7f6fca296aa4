// This file builds quadrature rules for the rotations of three-dimensional
// space. Newton's method finds each row's peak and its curvature, from the pose
// that Procrustes alignment gives. A sharp peak then takes adaptive
// Gauss-Hermite nodes (Liu and Pierce, 1994). A peak that is broad about any
// axis takes a product rule on the whole group, in Hopf's coordinates.
#include <Eigen/Geometry>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/special.h"
#include "group/fisher.h"
#include "group/poses.h"

namespace foldmix {
namespace {

using Quaternion = Eigen::Quaterniond;

// Each pair is a curvature, and the number of Hermite nodes along each axis
// that gives an error of about 1e-5 above it. The number one stands for a rule
// of six nodes in all.
constexpr std::array<std::pair<double, Index>, 5> kHermiteSizes{
    {{1e5, 1}, {1e3, 3}, {100, 5}, {20, 7}, {8, 9}}};

// With loadings, a peak of less curvature than this can have long shoulders or
// a second mode.
constexpr double kLeastLoadedCurvature = 30;

// An integrand with a lower tail_power() than this takes at least five nodes
// along each axis.
constexpr double kHeavyTails = 12;
// The integrand is left out where its log has fallen by this much.
constexpr double kFarLog = 28;
constexpr int kPeakRounds = 6;
constexpr Index kMostRuleSize = 20;

// Returns the Gauss-Hermite or Gauss-Legendre rule of this `size`, from tables
// that are made once.
const Cubature& rule_of(bool hermite, Index size) {
  static const auto rules = [] {
    std::array<std::vector<Cubature>, 2> all;
    for (Index n = 1; n <= kMostRuleSize; ++n) {
      all[0].push_back(gauss_legendre(n));
      all[1].push_back(gauss_hermite(n));
    }
    return all;
  }();
  return rules[hermite ? 1 : 0][std::min(size, kMostRuleSize) - 1];
}

// Returns nodes and weights for the standard normal law in three dimensions.
std::vector<std::pair<Eigen::Vector3d, double>> normal_nodes(Index size) {
  std::vector<std::pair<Eigen::Vector3d, double>> nodes;
  for (Index i = 0; size == 1 && i < 6; ++i)
    nodes.emplace_back(
        (i < 3 ? 1 : -1) * std::sqrt(3.0) * Eigen::Vector3d::Unit(i % 3),
        1.0 / 6);
  const Cubature& line = rule_of(true, size);
  for (Index i = 0; size > 1 && i < size * size * size; ++i) {
    const std::array<Index, 3> at{i % size, i / size % size, i / size / size};
    nodes.emplace_back(
        Eigen::Vector3d(line.points(at[0]), line.points(at[1]),
                        line.points(at[2])),
        line.weights[at[0]] * line.weights[at[1]] * line.weights[at[2]]);
  }
  return nodes;
}

// A RotationPeak holds the mode of one row's integrand and its curvature, among
// the rotations with or without the reflection.
class RotationPeak {
 public:
  RotationPeak(const PoseIntegrand& integrand, const double* pairings,
               Index row, bool mirrored)
      : mirrored_(mirrored),
        power_(integrand.tail_power(row)),
        least_curvature_(integrand.has_loadings() ? kLeastLoadedCurvature : 0),
        least_size_(power_ < kHeavyTails                              ? 5
                    : power_ < kInfinity || integrand.needs_variances ? 3
                                                                      : 1) {
    Eigen::Matrix3d pairing;
    for (Index e = 0; e < 9; ++e)
      pairing(e / 3, e % 3) = pairings[e * kBlockRows + row];
    if (mirrored) pairing.col(0) *= -1;
    const SignedSvd parts(pairing);
    centre_ = Eigen::Matrix3d(parts.left.lazyProduct(parts.right.transpose()));
    axes_ = parts.right;
    curvatures_ = parts.values.sum() - parts.values.array();
  }

  bool found() const { return found_; }
  double height() const { return height_; }

  // Returns the nodes for finite differences: the centre, a step either way
  // along each axis, and a step along each pair of axes.
  std::vector<Node> stencil() const {
    const Eigen::Matrix3d steps = step_lengths().matrix().asDiagonal();
    std::vector<Node> nodes{node(turn(Eigen::Vector3d::Zero()), 0)};
    for (Index i = 0; i < 3; ++i) {
      nodes.push_back(node(turn(steps.col(i)), 0));
      nodes.push_back(node(turn(-steps.col(i)), 0));
      nodes.push_back(node(turn(steps.col(i) + steps.col((i + 1) % 3)), 0));
    }
    return nodes;
  }

  // Takes a Newton step from the values on the stencil.
  void climb(const std::vector<Node>& nodes) {
    height_ = nodes[0].log_value;
    // On this scale even Student's law is quadratic.
    const auto fall = [&](Index i) {
      const double drop = height_ - nodes[i].log_value;
      return power_ == kInfinity ? drop
                                 : power_ / 2 * std::expm1(2 * drop / power_);
    };
    const Eigen::Array3d lengths = step_lengths();
    Eigen::Vector3d slopes;
    Eigen::Matrix3d hessian;
    for (Index i = 0; i < 3; ++i) {
      const Index j = (i + 1) % 3;
      slopes[i] = (fall(2 + 3 * i) - fall(1 + 3 * i)) / (2 * lengths[i]);
      hessian(i, i) = (fall(1 + 3 * i) + fall(2 + 3 * i)) / square(lengths[i]);
      hessian(i, j) = hessian(j, i) =
          (fall(3 + 3 * i) - fall(1 + 3 * i) - fall(1 + 3 * j)) /
          (lengths[i] * lengths[j]);
    }
    found_ = !hessian.allFinite();
    if (found_) return;
    const Spectrum spectrum = symmetric_eigen(hessian);
    axes_ = axes_.lazyProduct(spectrum.vectors).eval();
    curvatures_ = spectrum.values;
    const Eigen::Array3d step =
        (spectrum.vectors.transpose().lazyProduct(slopes).array() /
         curvatures_.max(1))
            .min(0.5)
            .max(-0.5);
    centre_ = (centre_ * in_axes(turn(step))).normalized();
    found_ = (step.square() * curvatures_.max(1)).sum() < 0.05 &&
             std::abs(std::log(step_lengths().prod() / lengths.prod())) < 1;
  }

  // Appends the peak's rule to `nodes`, for a part of the group whose measure
  // is `share`.
  void add_rule(double share, std::vector<Node>& nodes) const {
    for (const auto& [least, size] : kHermiteSizes) {
      if (!(curvatures_[0] > std::max(least, least_curvature_))) continue;
      return add_hermite(std::max(size, least_size_), share, nodes);
    }
    add_hopf(share, nodes);
  }

 private:
  Eigen::Array3d step_lengths() const { return curvatures_.max(4).rsqrt(); }

  // Returns the quaternion of a rotation vector.
  static Eigen::Vector4d turn(const Eigen::Vector3d& vector) {
    const double angle = vector.norm() + 1e-300;
    Eigen::Vector4d quaternion;
    quaternion << std::cos(angle / 2), std::sin(angle / 2) / angle * vector;
    return quaternion;
  }

  Quaternion in_axes(const Eigen::Vector4d& own) const {
    const Eigen::Vector3d vector = axes_.lazyProduct(own.tail<3>());
    return {own[0], vector[0], vector[1], vector[2]};
  }

  Node node(const Eigen::Vector4d& own, double log_weight) const {
    const Quaternion at = centre_ * in_axes(own);
    return {{0, {at.w(), at.x(), at.y(), at.z()}, mirrored_}, log_weight};
  }

  // Nodes are stretched along their radii, by the map that takes a normal law
  // nearly to Student's with the peak's degrees of freedom.
  void add_hermite(Index size, double share, std::vector<Node>& nodes) const {
    const double df = std::min(power_ - 3, 1e12);
    const Eigen::Array3d spreads = (curvatures_ * df / (df + 3)).rsqrt() / 2;
    const double volume =
        share * spreads.prod() * std::pow(2 * kPi, 1.5) / square(kPi);
    for (const auto& [normal, weight] : normal_nodes(size)) {
      const double squared = normal.squaredNorm() + 1e-100;
      const double growth = std::expm1(squared / (df + 0.5));
      const double stretch = std::sqrt(df * growth / squared);
      const double jacobian = stretch * df * (1 + growth) / (df + 0.5);
      Eigen::Vector4d own;
      own << 0, stretch * spreads * normal.array();
      if (!(own.squaredNorm() < 0.9)) continue;
      own[0] = std::sqrt(1 - own.squaredNorm());
      nodes.push_back(node(
          own, squared / 2 + std::log(volume * weight * jacobian / own[0])));
    }
  }

  // A uniform quaternion is (sqrt(1 - u) cos a, sqrt(1 - u) sin a, sqrt(u) cos
  // b, sqrt(u) sin b), with u, a and b all uniform. The angle a turns about the
  // axis that is least determined, and u tilts that axis.
  void add_hopf(double share, std::vector<Node>& nodes) const {
    const Eigen::Array3d bends = curvatures_.max(0).min(1e12);
    const double reach = std::min(power_, 1e6) / 2 *
                         std::expm1(2 * kFarLog / std::min(power_, 1e6));
    const double fall = std::min(2 * bends[1], reach);
    const double most = fall < reach ? 1 : reach / (2 * bends[1]);
    const double uneven = (bends[2] - bends[1]) * std::min(1.0, 3 / bends[1]);
    // Loadings and a lost size add ripples that the curvatures do not show.
    const auto count = [](double least, double each, double bend) {
      return static_cast<Index>(least + each * std::sqrt(std::fmin(bend, 100)));
    };
    const Cubature& tilts = rule_of(false, count(7, 2, fall));
    const Index turns = count(9, 4.5, bends[0]);
    const Index sides = 2 * count(6, 3, uneven);
    for (Index i = 0; i < tilts.weights.size(); ++i) {
      // Nodes crowd towards no tilt, in case the tails are long.
      const double even = (1 + tilts.points(i)) / 2;
      const double crowding = std::log1p(fall / kFarLog) + 1e-6;
      const double u =
          most * std::expm1(crowding * even) / std::expm1(crowding);
      const double log_weight =
          std::log(share * tilts.weights[i] * crowding *
                   (u + most / std::expm1(crowding)) / real(turns * sides));
      for (Index j = 0; j < turns * sides; ++j) {
        const double a = kPi * real(j % turns) / real(turns);
        const double b = 2 * kPi * real(j / turns) / real(sides);
        nodes.push_back(node(
            {std::sqrt(1 - u) * std::cos(a), std::sqrt(1 - u) * std::sin(a),
             std::sqrt(u) * std::cos(b), std::sqrt(u) * std::sin(b)},
            log_weight));
      }
    }
  }

  bool mirrored_;
  double power_;
  double least_curvature_;  // for Hermite nodes
  Index least_size_;        // of their rule along each axis
  Quaternion centre_;
  // These are the peak's principal axes and its curvatures about them, the
  // least first.
  Eigen::Matrix3d axes_;
  Eigen::Array3d curvatures_;
  double height_ = 0;
  bool found_ = false;
};

std::vector<RotationPeak> find_peaks(PoseIntegrand& integrand, bool mirrored) {
  const double* const pairings = integrand.pairings();
  std::vector<RotationPeak> peaks;
  for (Index row = 0; row < kBlockRows; ++row)
    peaks.emplace_back(integrand, pairings, row, mirrored);
  for (int round = 0; round < kPeakRounds; ++round) {
    check_interrupt();
    Rules stencils;
    for (Index row = 0; row < kBlockRows; ++row) {
      if (!peaks[row].found()) stencils[row] = peaks[row].stencil();
    }
    integrand.evaluate(stencils);
    for (Index row = 0; row < kBlockRows; ++row) {
      if (!peaks[row].found()) peaks[row].climb(stencils[row]);
    }
  }
  return peaks;
}

}  // namespace

Rules space_rules(PoseIntegrand& integrand, bool mirrors) {
  std::vector<std::vector<RotationPeak>> peaks{find_peaks(integrand, false)};
  if (mirrors) peaks.push_back(find_peaks(integrand, true));
  Rules rules;
  for (Index row = 0; row < kBlockRows; ++row) {
    const double top =
        std::max(peaks.front()[row].height(), peaks.back()[row].height());
    for (const std::vector<RotationPeak>& own : peaks) {
      if (!(own[row].height() < top - kFarLog))
        own[row].add_rule(mirrors ? 0.5 : 1, rules[row]);
    }
  }
  integrand.evaluate(rules);
  return rules;
}

}  // namespace foldmix
