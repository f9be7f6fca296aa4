// This file defines the interfaces for integrals over a group that have no
// closed form. Each row of a block gets its own quadrature rule: a short list
// of elements and weights, placed where its integrand matters. The rows then go
// through their lists side by side.
#pragma once

#include <array>
#include <cmath>
#include <memory>
#include <vector>

#include "core/block.h"

namespace foldmix {

class Signals;

// A Pose is one element of the group. It is a reflection if `mirrored`,
// followed by a rotation or shift through `angle`, or by the rotation of space
// that the unit `quaternion` gives.
struct Pose {
  double angle = 0;
  std::array<double, 4> quaternion = {1, 0, 0, 0};
  bool mirrored = false;
};

// A Node of a rule holds a pose, the log of its weight and the log of the
// integrand there. `misfit` is the row's least squared distance from the mean
// in that pose, in units of the noise. It is smooth on the scale of the whole
// group, however peaked the integrand is, so it shows where peaks can lie.
struct Node {
  Pose pose;
  double log_weight = 0, log_value = 0, misfit = 0;
  double chance = 0;  // its posterior probability, once the rule is complete
};

// Rules holds one quadrature rule for each row of a block.
using Rules = std::array<std::vector<Node>, kBlockRows>;

// PoseAngles holds the cosine and sine of each row's angle. `signs` is -1 where
// the pose is mirrored, and otherwise 1.
class PoseAngles {
 public:
  // Takes new poses. It reuses the cosine and sine if an angle equals the
  // previous row's, or has not changed.
  void set(const std::array<Pose, kBlockRows>& poses) {
    for (Index row = 0; row < kBlockRows; ++row) {
      const double angle = poses[row].angle;
      signs[row] = poses[row].mirrored ? -1 : 1;
      if (angle == angles_[row]) continue;
      const bool repeats = row > 0 && angle == angles_[row - 1];
      cosines[row] = repeats ? cosines[row - 1] : std::cos(angle);
      sines[row] = repeats ? sines[row - 1] : std::sin(angle);
      angles_[row] = angle;
    }
  }

  BlockColumn cosines = BlockColumn::Ones(), sines = BlockColumn::Zero();
  BlockColumn signs = BlockColumn::Ones();

 private:
  BlockColumn angles_ = BlockColumn::Zero();
};

// A PoseIntegrand is the density of each row of a block as a function of the
// pose.
class PoseIntegrand {
 public:
  virtual ~PoseIntegrand() = default;

  // Sets the `log_value` and `misfit` of every node.
  virtual void evaluate(Rules& nodes) = 0;

  // For a group that has PoseTables, returns each row's table with the
  // precision matrix times its mean. The integrand is about greatest at the
  // element whose entries have the largest inner product with that table.
  virtual const double* pairings() = 0;

  // Returns the n for which the integrand falls about its peak as (1 + x'x /
  // n)^(-n / 2). That is infinite for a Gaussian.
  virtual double tail_power(Index row) const = 0;
  // Returns whether the covariance has a low-rank part that turns with the
  // mean.
  virtual bool has_loadings() const = 0;

  // This is set if the rule must also give the variance of a score. A score is
  // quadratic in the pose, so the rule then needs the fourth moments of its
  // peak.
  bool needs_variances = false;
};

// PoseTables serve groups whose elements g have only a few distinct entries,
// such as the rotation that all landmarks share. The inner product of a row z
// with a moved vector g v is then that of those entries with a small table made
// from z and v. So a pose costs the same however long the row is.
class PoseTables {
 public:
  virtual ~PoseTables() = default;

  // Returns the entries of each row's element, at the poses that were last set.
  virtual const Block& entries() const = 0;

  // Writes the table of each of a block's `rows` with its own row of `vectors`.
  virtual void tabulate(const double* rows, const double* vectors,
                        double* tables) const = 0;
  // Does the same with one `vector` for all the rows.
  virtual void tabulate(const double* rows, const Vector& vector,
                        double* tables) const = 0;

  // Multiplies each row by the transpose of a weighted sum of elements, which
  // its row of `entries` gives.
  virtual void move_back(const double* entries, const double* rows,
                         double* moved) const = 0;
};

// Poses applies a different element to each row of a block. Vectors are first
// put in the coordinates in which they are cheapest to move, which take width()
// columns. Each thread needs its own Poses.
class Poses {
 public:
  virtual ~Poses() = default;

  virtual Index width() const = 0;
  // Writes each row's `vector` to `own` in those coordinates.
  virtual void prepare(const double* vector, double* own) const = 0;
  // Sets the pose of each row, for move() and add_back().
  virtual void set(const std::array<Pose, kBlockRows>& poses) = 0;
  // Applies each row's pose to its prepared vector `own`, and writes the result
  // to `vector` in ordinary coordinates.
  virtual void move(const double* own, double* vector) = 0;

  // add_back() applies the transpose of move() and adds the result to `sums`,
  // which has width() columns. finish() converts such sums to ordinary
  // coordinates.
  virtual void add_back(const double* vector, double* sums) = 0;
  virtual void finish(const double* sums, double* vector) const = 0;

  // Returns each row's rule for the average of the integrand over the group,
  // with the integrand's values filled in.
  virtual Rules rules(PoseIntegrand& integrand) const = 0;

  // Returns null unless the elements have few distinct entries.
  virtual const PoseTables* tables() const { return nullptr; }

  // Both pointers are null unless the elements are exactly the continuous
  // shifts of some signals. The angles are those of the poses that were last
  // set.
  struct Shifts {
    const Signals* signals = nullptr;
    const PoseAngles* angles = nullptr;
  };
  virtual Shifts shifts() const { return {}; }

  // These estimate how many nodes a row visits, and how many multiplications a
  // move takes.
  virtual double node_count() const = 0;
  virtual double move_cost() const = 0;
};

// These make the Poses of rotation_group() and of the shifts of `signals`,
// which must outlive the result.
std::unique_ptr<Poses> rotation_poses(Index space, Index points, bool reflect);
std::unique_ptr<Poses> shift_poses(const Signals& signals, bool reverse);

// Returns rules for a circle, or for two circles if there are `mirrors`. They
// start from `size` equally spaced angles. Unless the group is `continuous`,
// those are its only elements, and the rules are exact.
Rules circle_rules(PoseIntegrand& integrand, Index size, bool mirrors,
                   bool continuous);

// Returns rules for the rotations of three-dimensional space, with reflections
// if there are `mirrors`.
Rules space_rules(PoseIntegrand& integrand, bool mirrors);

}  // namespace foldmix
