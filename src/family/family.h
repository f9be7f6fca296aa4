// The law of one component: the second of the two interfaces. A new law is one
// subclass, and no solver asks which one it has.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "family/sketch.h"
#include "invariant/features.h"

namespace foldmix {

// In standard coordinates. The group acts on `location`; `shape` is
// unconstrained, and a unit change in it is a large one.
struct Component {
  Vector location;
  Vector shape;

  // With `step` added to one parameter, counting the location's first.
  Component nudged(Index parameter, double step) const {
    Component moved = *this;
    const Index dim = location.size();
    (parameter < dim ? moved.location[parameter]
                     : moved.shape[parameter - dim]) += step;
    return moved;
  }
};

// What the E-step gathers for one component: the count, sum and sum of outer
// products of statistics that its family chooses. They are the rows' scores
// unless the family has sufficient statistics.
struct Tally {
  double count = 0;
  Vector first;
  Matrix second;

  Tally& operator+=(const Tally& other);
};

// A component in an M-step, with an orthonormal basis of the subspace that
// holds its location.
struct Tallied {
  Component component;
  Tally tally;
  Matrix stratum;
};

// A family's moments of the conditioned features of one map.
class StackMoments {
 public:
  virtual ~StackMoments() = default;

  // Column 0 is the mean, called the component's atom. With `derivatives`,
  // there follows a column for each entry of location and then of shape.
  virtual Matrix atom(const Component& component, bool derivatives) const = 0;

  // The mean outer product, or nothing where that would cost too much.
  virtual std::optional<Matrix> products(const Component& component) const = 0;

  // The component that outliers are drawn from. With none, they lie where every
  // feature vanishes.
  virtual std::optional<Component> background() const { return std::nullopt; }
};

// Fills the blocks on which a family's densities are evaluated. Rows past
// `count` are finite junk. One for each thread.
class RowReader {
 public:
  virtual ~RowReader() = default;
  virtual Index columns() const = 0;
  virtual void read(const Rows& rows, Index first, Index count, Block& z) = 0;
};

// The folded density of one component, over one run of blocks on one thread.
class Density {
 public:
  virtual ~Density() = default;
  virtual void evaluate(const Block& z, double* log_density) = 0;
  // Adds the block last evaluated, weighting its rows by `shares`.
  virtual void add(const Block& z, const double* shares) = 0;
  virtual Tally tally() const = 0;
};

// Derivatives of that density's logarithm in location and shape, likewise.
class Derivatives {
 public:
  virtual ~Derivatives() = default;
  // `scores` has a column for each parameter.
  virtual void evaluate(const Block& z, double* log_density, Block& scores) = 0;
  virtual void add(const Block& z, const double* shares) = 0;
  // The second derivatives of the rows added, times their shares, summed.
  virtual Matrix hessian() const = 0;
};

// Points, one a row, whose weighted sum stands for an integral.
struct Cubature {
  Matrix points;
  Vector weights;
};

class Family {
 public:
  Family(GroupPtr group, Space space)
      : group_(std::move(group)),
        space_(std::move(space)),
        sketch_(group_, space_) {}
  Family(GroupPtr group, Space space, Sketch sketch)
      : group_(std::move(group)),
        space_(std::move(space)),
        sketch_(std::move(sketch)) {}
  virtual ~Family() = default;

  // Of a location. They are those of a row too, unless there are covariates.
  const Group& group() const { return *group_; }
  const Space& space() const { return space_; }
  Index dim() const { return group_->dim(); }
  const Sketch& sketch() const { return sketch_; }

  virtual Index shape_size() const = 0;
  // The last entries of a shape, which components never share.
  virtual Index own_size() const { return logit_map().rows(); }

  // When shares depend on covariates, a shape ends in a zero and the slopes of
  // the log share. This maps a log odds and its slopes to those reported.
  virtual Matrix logit_map() const { return {}; }
  // From a location, moved by the element `frame`, to the mean as reported.
  virtual Matrix mean_map(const Matrix& frame) const;

  // Orthonormal directions within `stratum` in which a location may move, and
  // the valid location nearest to a point.
  virtual Matrix tangent(const Vector& /*location*/,
                         const Matrix& stratum) const {
    return stratum;
  }
  // The part of `stratum` that does not take a location off a bound it is at.
  virtual Matrix along_bounds(const Vector& /*location*/,
                              const Matrix& stratum) const {
    return stratum;
  }
  virtual Vector nearest_location(const Vector& point) const { return point; }

  virtual Vector nearest_shape(const Vector& shape) const { return shape; }
  // Whether nearest_shape() keeps a shape from going further.
  virtual bool at_limit(const Vector& /*shape*/) const { return false; }

  // The typical deviation of one coordinate: the unit for steps and distances.
  virtual double spread(const Vector& shape) const = 0;
  // A step in one parameter for numerical derivatives.
  double difference_step(const Component& component, Index parameter) const {
    return 1e-5 * (parameter < dim() ? spread(component.shape) : 1);
  }
  virtual bool collapsed(const Vector& /*shape*/) const { return false; }

  // A covariance or axes, for a law that has them: in the user's units, moved
  // by the element `frame`.
  virtual Matrix user_matrix(const Component& /*component*/,
                             const Matrix& /*frame*/) const {
    return {};
  }

  // The shape as reported, for a component moved by the element `frame`.
  virtual Vector natural_shape(const Vector& shape,
                               const Matrix& frame) const = 0;

  // `map` must outlive the result.
  virtual std::unique_ptr<StackMoments> moments(
      const FeatureMap& /*map*/) const {
    throw foldmix_error("This `family` has no moments. Use method = \"ml\".");
  }
  virtual std::unique_ptr<Density> density(
      const Component& component) const = 0;

  // By default from differences of densities.
  virtual std::unique_ptr<Derivatives> derivatives(
      const Component& component) const;

  // By default, of rows in standard coordinates.
  virtual std::unique_ptr<RowReader> reader() const;

  // Truncation, and shares that depend on covariates, divide a row's density by
  // a mixture of masses. They are the densities of this family; null for none.
  virtual const Family* masses() const { return nullptr; }
  // A component's mass at a typical row.
  virtual double typical_mass(const Component& /*component*/) const {
    return 1;
  }

  // Roughly the multiplications that a density takes for one row.
  virtual double row_cost() const {
    return group_->sum_cost() + 2 * real(dim() * dim()) + kExpCost;
  }

  // About `size` points that stand for a component before folding.
  virtual Cubature nodes(const Component& /*component*/, Index /*size*/) const {
    throw foldmix_error("This `family` cannot guide the choice of moments.");
  }

  // The gradient of the log-likelihood in location and shape.
  virtual Vector score(const Component& /*component*/,
                       const Tally& tally) const {
    return tally.first;
  }

  // The M-step for components that share one shape. The default is numerical:
  // one step of Fisher scoring from the tallied scores.
  virtual void maximise(std::vector<Tallied>& sharing) const;

  // The same for tallies of plain points, from which starts are made. The
  // default sets the locations and leaves the shape.
  virtual void match(std::vector<Tallied>& sharing) const;

  // The invariant, heavy-tailed density that absorbs outliers in a likelihood.
  virtual void log_background(const Block& z, double* log_density) const;

  // True when so much may be hidden from the rows that EM crawls.
  virtual bool slow_em() const { return false; }

  // False when the log density may have kinks, which defeat second derivatives.
  virtual bool smooth() const { return true; }

  // False when the family calls back into R.
  virtual bool thread_safe() const { return true; }

 private:
  GroupPtr group_;
  Space space_;
  Sketch sketch_;
};

}  // namespace foldmix
