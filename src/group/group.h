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
class Poses;
using GroupPtr = std::shared_ptr<const Group>;

// A group acting on the coordinates from `offset` on.
struct Factor {
  Index offset;
  const Group* group;
};

// The log of the sum of exp(linear'g z) over the elements g, for one vector
// `linear` and a block of rows z at a time. For a continuous group it is the
// log of the average. The terms are proportional to the posterior probabilities
// of the images g z. `z` addresses the group's columns of a Block, and each
// thread makes its own sum.
class OrbitSum {
 public:
  explicit OrbitSum(Index dim) : images_(dim), sums_(dim) {}
  virtual ~OrbitSum() = default;

  // Adds each row's log sum to `log_sum`.
  virtual void evaluate(const double* z, double* log_sum) = 0;

  // Gives the posterior mean of each row's image, for the block last evaluated.
  virtual void expect(const double* z, double* images) = 0;

  // Adds those means, each times its row's share, to total().
  virtual void add(const double* z, const double* shares);
  virtual Vector total() const { return sums_.total(); }

  // These do the same for the posterior variance of the image.
  virtual void add_variance(const double* z, const double* shares) = 0;
  virtual Matrix variance() const = 0;

 private:
  Block images_;
  ColumnSums sums_;
};

// A sum whose variance is found as the derivative of its total() in the linear
// term, from one more sum for each column.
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

// with_mirror() extends the sums that `make` gives to the group that a `mirror`
// doubles. The mirror sets each column to a multiple of another, as its Term
// says. `constant` is added to the log sum.
using SumMaker = std::function<std::unique_ptr<OrbitSum>(const Vector&)>;
std::unique_ptr<OrbitSum> with_mirror(const SumMaker& make,
                                      const Vector& linear,
                                      std::vector<Term> mirror,
                                      double constant);
// The image of each column in such a mirror.
Matrix reflected(const std::vector<Term>& mirror, const Matrix& columns);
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

  // Gives Molien's series: the number of independent invariants of each degree
  // up to `degree`.
  virtual Series molien(int degree) const = 0;

  // True for a reflection group, whose representatives are aligned already.
  virtual bool folding_aligns() const { return false; }

  // Returns true if the invariants form a polynomial ring, and then puts in
  // `found` those of its generators that have at most this degree.
  virtual bool basic_invariants(int /*degree*/,
                                std::vector<Polynomial>& /*found*/) const {
    return false;
  }

  // The group as a direct product. Sums over the group factorise accordingly.
  virtual std::vector<Factor> factors() const { return {{0, this}}; }

  // If the group permutes copies of some columns, gives the group that acts
  // within each copy. Otherwise gives null.
  virtual const Group* acting_on_each_copy() const { return nullptr; }

  // The default sums over elements(). A group with structure can do better.
  virtual std::unique_ptr<OrbitSum> orbit_sum(const Vector& linear) const;

  // Gives roughly the multiplications that this sum takes for one row.
  virtual double sum_cost() const;

  // A mirror is the subspace that an `element` leaves fixed. `distance` is
  // twice that of some point from it.
  struct Mirror {
    double distance = kInfinity;
    Matrix element = {};
  };
  // Gives the mirror of one factor that is nearest to `point`, among those that
  // do not hold `probe`.
  virtual Mirror nearest_mirror(const Vector& point, const Vector& probe) const;

  // A continuous factor overrides these. Its `tangents` span the orbit at a
  // point. The projector `lost` is onto the directions that rows do not have,
  // such as a shape's position, and `meanless` onto those that means do not
  // have. Either may be empty. A column that is the length of a vector has that
  // vector's `latent_dim`.
  virtual bool finite() const { return true; }
  virtual Matrix tangents(const Vector& /*point*/) const { return {}; }
  virtual Matrix lost() const;
  virtual Matrix meanless() const { return {}; }
  virtual Index latent_dim() const { return 0; }

  // Rows may have lost some baselines, such as a shape's place along each axis.
  // This gives the one that was added to each column, or nothing. Elements then
  // also centre the rows.
  virtual std::vector<Index> baselines() const { return {}; }
  // Whether a row's size is lost too. Elements never change it: the rows that
  // they act on have length one.
  virtual bool scales() const { return false; }
  // Gives what moves each row by an element of its own, or null if the group
  // has nothing of the kind.
  virtual std::unique_ptr<Poses> poses() const;

  // Every element, the identity first; refused beyond the stated limit.
  const std::vector<Matrix>& elements() const;

  // Elements whose fixed subspaces, with their intersections, are all the
  // mirrors. The identity is not among them.
  const std::vector<Matrix>& mirror_elements() const;

 protected:
  virtual std::vector<Matrix> list_elements() const;
  virtual std::vector<Matrix> list_reflections() const {
    return {elements().begin() + 1, elements().end()};
  }

 private:
  mutable std::mutex listing_, reflecting_;
  mutable std::vector<Matrix> elements_, reflections_;
};

// These join the factors' own. A projector that is zero comes empty.
Matrix orbit_tangents(const Group& group, const Vector& point);
Matrix joint_projector(const Group& group, Matrix (Group::*own)() const);
std::vector<Index> latent_dims(const Group& group);

// The number of different `baselines`.
Index baseline_count(const std::vector<Index>& baselines);

// Takes from each column of `points` its mean within each of the `baselines`.
void remove_baselines(const std::vector<Index>& baselines, MatrixRef points);

// The elements that fold() and align() would apply. Given the `size` of one
// landmark, they are its rotation alone, for apply_map().
Matrix folding_element(const Group& group, const Vector& point, Index size = 0);
Matrix aligning_element(const Group& group, const Vector& point,
                        const Vector& target, Index size = 0);

// Columns g v for every element g.
Matrix orbit(const Group& group, const Vector& point);

// align_each() by trying every element: the target's images serve all columns.
void align_by_listing(const Group& group, Matrix& points, const Vector& target);

// A copy of `folded` after align_each().
Matrix aligned_to(const Group& group, Matrix folded, const Vector& target);

// From each column of `folded` to the orbit of `target`.
Vector squared_orbit_distances(const Group& group, const Matrix& folded,
                               const Vector& target);

bool commutes_with(const Group& group, const Matrix& matrix);

}  // namespace foldmix
