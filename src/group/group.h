// A compact group of orthogonal maps: one of the two interfaces that the rest
// of the core is written against. A new symmetry is one subclass.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include "core/block.h"
#include "core/polynomial.h"
#include "core/types.h"
#include "group/series.h"

namespace foldmix {

class Group;
using GroupPtr = std::shared_ptr<const Group>;

// A group acting on the coordinates from `offset` on.
struct Factor {
  Index offset;
  const Group* group;
};

// log sum_g exp(linear'g z) for one vector `linear`, on one block of rows after
// another; for a continuous group, the log of the average. The terms are the
// chances of each image g z, up to a factor. `z` addresses the group's columns
// of a Block. One for each thread.
class OrbitSum {
 public:
  explicit OrbitSum(Index dim) : images_(dim), sums_(dim, false) {}
  virtual ~OrbitSum() = default;

  // Adds to `log_sum`.
  virtual void evaluate(const double* z, double* log_sum) = 0;

  // For the block last evaluated: each row's expected image.
  virtual void expect(const double* z, double* images) = 0;

  // Adds those, each times its row's share, to total().
  virtual void add(const double* z, const double* shares);
  virtual Vector total() const { return sums_.total(); }

  // The same for the image's variance. A sum that does not have
  // it is differenced once for each column.
  virtual bool has_variance() const { return false; }
  virtual void add_variance(const double* /*z*/, const double* /*shares*/) {}
  virtual Matrix variance() const { return {}; }

 private:
  Block images_;
  ColumnSums sums_;
};

// Over a group and its image in a `mirror`, which gives each column the term's
// multiple of another. `constant` is added.
using SumMaker = std::function<std::unique_ptr<OrbitSum>(const Vector&)>;
std::unique_ptr<OrbitSum> with_mirror(const SumMaker& make,
                                      const Vector& linear,
                                      std::vector<Term> mirror,
                                      double constant);

class Group {
 public:
  virtual ~Group() = default;

  virtual Index dim() const = 0;
  virtual double log_order() const = 0;  // zero for a continuous factor
  virtual std::vector<Matrix> generators() const = 0;

  // Both find an element from the first column of `points` and apply it to all
  // columns. fold() makes that column its orbit's representative; align() makes
  // it the member of its orbit that is nearest to `target`.
  virtual void fold(MatrixRef points) const = 0;
  virtual void align(MatrixRef points, const VectorView& target) const = 0;

  // Moves each column of `folded`, a representative, next to `target`.
  virtual void align_each(Matrix& folded, const Vector& target) const;

  // The number of independent invariants of each degree up to `degree`.
  virtual Series molien(int degree) const = 0;

  // True for a reflection group, whose representatives are aligned already.
  virtual bool folding_aligns() const { return false; }

  // When the invariants are a polynomial ring, true, with those of its
  // generators that have at most this degree.
  virtual bool basic_invariants(int /*degree*/,
                                std::vector<Polynomial>& /*found*/) const {
    return false;
  }

  // The group as a direct product. Sums over the group factorise accordingly.
  virtual std::vector<Factor> factors() const { return {{0, this}}; }

  // For a group that permutes copies of some columns: what acts on each copy.
  virtual const Group* acting_on_each_copy() const { return nullptr; }

  // By default a sum over elements(); a group with structure can do better.
  virtual std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const;

  // Roughly the multiplications that it takes for one row.
  virtual double sum_cost() const;

  // A matrix that fixes a mirror, and twice the distance of some point from it.
  struct Mirror {
    double distance = kInfinity;
    Matrix element = {};
  };
  // The nearest to `point` that does not hold `probe`, for one factor.
  virtual Mirror nearest_mirror(const Vector& point, const Vector& probe) const;

  // What a continuous factor adds. `tangents` span its orbit at a point. No row
  // has any part in the projector `lost`, and no mean in `meanless`; either may
  // be empty. A column that is a length has a `latent_dim`.
  virtual bool finite() const { return true; }
  virtual Matrix tangents(const Vector& /*point*/) const { return {}; }
  virtual Matrix lost() const { return {}; }
  virtual Matrix meanless() const { return {}; }
  virtual Index latent_dim() const { return 0; }

  // Every element, the identity first; refused beyond the stated limit.
  const std::vector<Matrix>& elements() const;

  // Elements whose fixed subspaces, with their intersections, are all the
  // mirrors.
  const std::vector<Matrix>& mirror_elements() const;

 protected:
  virtual std::vector<Matrix> list_elements() const;
  // Empty when it takes every element.
  virtual std::vector<Matrix> list_reflections() const { return {}; }

 private:
  mutable std::mutex listing_;
  mutable std::vector<Matrix> elements_;
  mutable std::once_flag reflecting_;
  mutable std::vector<Matrix> reflections_;
};

// Those of every factor together. A projector that is zero comes empty.
Matrix orbit_tangents(const Group& group, const Vector& point);
Matrix joint_projector(const Group& group, Matrix (Group::*own)() const);
std::vector<Index> latent_dims(const Group& group);

// The elements that fold() and align() would apply.
Matrix folding_element(const Group& group, const Vector& point);
Matrix aligning_element(const Group& group, const Vector& point,
                        const Vector& target);

// Columns g v for every element g.
Matrix orbit(const Group& group, const Vector& point);

// align_each() by trying every element: the target's images serve all columns.
void align_by_listing(const Group& group, Matrix& points, const Vector& target);

// A copy of `folded` after align_each().
Matrix aligned_to(const Group& group, Matrix folded, const Vector& target);

bool commutes_with(const Group& group, const Matrix& matrix);

}  // namespace foldmix
