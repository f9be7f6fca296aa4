// This file defines Group, a compact group of orthogonal maps, and OrbitSum,
// the sum over a group that a folded density needs. The rest of the core is
// written against these interfaces, so a new symmetry is one subclass of Group.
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
class Poses;
using GroupPtr = std::shared_ptr<const Group>;

// A Factor of a direct product is a group that acts on the coordinates from
// `offset` on.
struct Factor {
  Index offset;
  const Group* group;
};

// An OrbitSum computes log sum_g exp(linear' g z) over the elements g, for one
// vector `linear` and a block of rows z at a time. For a continuous group the
// sum is an average. The terms are proportional to the posterior probabilities
// of the images g z, so the gradient in `linear` is the posterior mean of the
// image and the Hessian is its variance.
//
// `z` addresses the group's columns of a Block, and `shares` has a weight for
// each row. Each thread needs its own OrbitSum.
class OrbitSum {
 public:
  explicit OrbitSum(Index dim) : images_(dim), sums_(dim) {}
  virtual ~OrbitSum() = default;

  // Adds each row's log sum to `log_sum`.
  virtual void evaluate(const double* z, double* log_sum) = 0;

  // Writes the posterior mean of each row's image to the columns at `images`.
  // This and the next functions refer to the block last evaluated.
  virtual void expect(const double* z, double* images) = 0;

  // add() accumulates those means, each times its row's share, and total()
  // returns their sum over all blocks so far.
  virtual void add(const double* z, const double* shares);
  virtual Vector total() const { return sums_.total(); }

  // These do the same for the posterior covariance matrix of the image.
  virtual void add_variance(const double* z, const double* shares) = 0;
  virtual Matrix variance() const = 0;

 private:
  Block images_;
  ColumnSums sums_;
};

// A DifferencedSum finds its variance() by forward differences of total() in
// `linear`, which takes a further sum for each column.
class DifferencedSum : public OrbitSum {
 public:
  DifferencedSum(const Group& group, const Vector& linear);
  void add_variance(const double* z, const double* shares) final;
  Matrix variance() const final;

 private:
  const Group& group_;
  Vector centre_;
  double step_;
  std::vector<std::unique_ptr<OrbitSum>> nudged_;  // the first is at the centre
};

// A SumMaker builds the OrbitSum of some group for a given vector `linear`.
using SumMaker = std::function<std::unique_ptr<OrbitSum>(const Vector&)>;

// Extends the sum that `make` builds to the group of twice the order that a
// reflection adds. The reflection sets coordinate i to mirror[i].coefficient
// times coordinate mirror[i].left. `constant` is added to the log sum: -log 2
// keeps an average an average.
std::unique_ptr<OrbitSum> with_mirror(const SumMaker& make,
                                      const Vector& linear,
                                      std::vector<Term> mirror,
                                      double constant);

// Applies such a reflection to each of the `columns`.
Matrix reflected(const std::vector<Term>& mirror, const Matrix& columns);

// A Group acts on vectors of dim() coordinates. Its orbits are the sets of
// vectors that the data cannot tell apart.
class Group {
 public:
  virtual ~Group() = default;

  virtual Index dim() const = 0;
  // Returns the log of the number of elements. A continuous factor counts as
  // one element, since its sums are averages.
  virtual double log_order() const = 0;
  // Returns matrices that generate the group. For a continuous group it is
  // enough that a symmetric matrix which commutes with them commutes with every
  // element.
  virtual std::vector<Matrix> generators() const = 0;

  // Both find an element from the first column of `points` and apply it to all
  // columns. fold() makes that column its orbit's representative; align() makes
  // it the member of its orbit that is nearest to `target`.
  virtual void fold(MatrixRef points) const = 0;
  virtual void align(MatrixRef points, const VectorView& target) const = 0;

  // Replaces each column of `folded`, which must be a representative, by the
  // member of its orbit that is nearest to `target`.
  virtual void align_each(Matrix& folded, const Vector& target) const;

  // Returns Molien's series: the number of linearly independent invariant
  // polynomials of each degree from 0 to `degree`.
  virtual Series molien(int degree) const = 0;

  // Returns whether any two representatives are already as near as their orbits
  // allow, as they are for a reflection group.
  virtual bool folding_aligns() const { return false; }

  // Returns true if the invariants form a polynomial ring, and then puts in
  // `found` those of its generators that have at most this degree.
  virtual bool basic_invariants(int /*degree*/,
                                std::vector<Polynomial>& /*found*/) const {
    return false;
  }

  // Returns the factors of the group as a direct product. Sums over the group
  // factorise accordingly.
  virtual std::vector<Factor> factors() const { return {{0, this}}; }

  // If the group permutes copies of some columns, gives the group that acts
  // within each copy. Otherwise gives null.
  virtual const Group* acting_on_each_copy() const { return nullptr; }

  // Builds the OrbitSum for `linear`. The default sums over elements(), and a
  // group with structure can do better.
  virtual std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const;

  // Gives roughly the multiplications that this sum takes for one row.
  virtual double sum_cost() const;

  // A mirror is the subspace of vectors that the matrix `element` leaves fixed.
  // `distance` is how far the element moves a given point, which for a
  // reflection is twice the point's distance from the mirror. It is infinite if
  // there is no mirror.
  struct Mirror {
    double distance = kInfinity;
    Matrix element = {};
  };
  // Returns the mirror of one factor that is nearest to `point`, among those
  // that do not contain `probe`.
  virtual Mirror nearest_mirror(const Vector& point, const Vector& probe) const;

  // Returns false for a continuous group, which also overrides whichever of the
  // next four functions apply to it.
  virtual bool finite() const { return true; }
  // Returns columns that span the tangent space of the orbit at `point`.
  virtual Matrix tangents(const Vector& /*point*/) const { return {}; }
  // These return the orthogonal projectors onto the directions that are absent
  // from the rows, such as a shape's position, and onto those that are absent
  // from the means. An empty matrix stands for zero.
  virtual Matrix lost() const;
  virtual Matrix meanless() const { return {}; }
  // If the group's one column is the length of a vector, returns that vector's
  // dimension. Otherwise returns zero.
  virtual Index latent_dim() const { return 0; }

  // A baseline is an unknown constant that was added to several columns of a
  // row, such as a shape's position along one axis. Returns the number of each
  // column's baseline, counted from zero, or an empty list if there are none.
  // With baselines, elements also centre the rows.
  virtual std::vector<Index> baselines() const { return {}; }
  // Returns whether a row's size is lost too. Elements never change the size:
  // the rows that they act on have length one.
  virtual bool scales() const { return false; }
  // Returns the Poses with which to integrate numerically over the group, or
  // null if it has none. See poses.h.
  virtual std::unique_ptr<Poses> poses() const;

  // Returns every element, the identity first. The list is made on first use,
  // and is refused beyond listing_limit().
  const std::vector<Matrix>& elements() const;

  // Returns elements whose fixed subspaces, with their intersections, are all
  // the mirrors. The identity is not among them.
  const std::vector<Matrix>& mirror_elements() const;

 protected:
  // These make the lists that elements() and mirror_elements() keep.
  virtual std::vector<Matrix> list_elements() const;
  virtual std::vector<Matrix> list_reflections() const {
    return {elements().begin() + 1, elements().end()};
  }

 private:
  mutable std::mutex listing_, reflecting_;
  mutable std::vector<Matrix> elements_, reflections_;
};

// These assemble, for a whole group, what its factors give: their tangents()
// side by side, their lost() or meanless() projectors as a block diagonal
// matrix (empty if it is zero), and the latent_dim() of each column.
Matrix orbit_tangents(const Group& group, const Vector& point);
Matrix joint_projector(const Group& group, Matrix (Group::*own)() const);
std::vector<Index> latent_dims(const Group& group);

// Returns the number of distinct `baselines`.
Index baseline_count(const std::vector<Index>& baselines);

// Centres each column of `points`, separately over the coordinates of each
// baseline. All baselines must have the same number of coordinates.
void remove_baselines(const std::vector<Index>& baselines, MatrixRef points);

// These return the matrix that fold() or align() would apply to `point`. If
// `size` is the dimension of one landmark, they return only the `size` x `size`
// rotation, for apply_map().
Matrix folding_element(const Group& group, const Vector& point, Index size = 0);
Matrix aligning_element(const Group& group, const Vector& point,
                        const Vector& target, Index size = 0);

// Returns the image of `point` under each of elements(), as columns.
Matrix orbit(const Group& group, const Vector& point);

// Does the work of align_each() by trying every element. The images of `target`
// are computed once for all the columns of `points`.
void align_by_listing(const Group& group, Matrix& points, const Vector& target);

// Returns a copy of `folded` to which align_each() has been applied.
Matrix aligned_to(const Group& group, Matrix folded, const Vector& target);

// Returns the squared distance from each column of `folded`, a representative,
// to the orbit of `target`.
Vector squared_orbit_distances(const Group& group, const Matrix& folded,
                               const Vector& target);

// Returns whether the symmetric `matrix` commutes with every element, up to
// rounding.
bool commutes_with(const Group& group, const Matrix& matrix);

}  // namespace foldmix
