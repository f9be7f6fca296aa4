// This file declares the law of one component before it is folded. A law knows
// nothing of the average over the group, of how rows were recorded, or of
// covariates: src/family composes it with those. Its densities read rows and
// means in the user's units. Its other parameters form a shape, which is
// unconstrained and scaled so that a change of one is large.
#pragma once

#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "core/block.h"

namespace foldmix {

class Group;
struct Explained;

// A Component holds the parameters of one component. The group acts on its
// `location`, which is its mean in standard coordinates or, with covariates,
// its coefficients. Its `shape` is all the rest, such as log spreads.
struct Component {
  Vector location;
  Vector shape;

  // Gives a copy with `step` added to one parameter, counting the location's
  // first.
  Component nudged(Index parameter, double step) const {
    Component moved = *this;
    const Index dim = location.size();
    (parameter < dim ? moved.location[parameter]
                     : moved.shape[parameter - dim]) += step;
    return moved;
  }
};

// Numerical derivatives take this step. It is measured in spreads for a mean,
// and in the shape's own units for a shape.
constexpr double kDifferenceStep = 1e-5;

// Gives the Jacobian of `f` by central differences. It has a row for each entry
// of f's value, taken column by column, and a column for each entry of the
// location and then of the shape. The shape moves by `step`, and the location
// by `step` times `spread`.
Matrix differences(const std::function<Matrix(const Component&)>& f,
                   const Component& at, double spread = 1,
                   double step = kDifferenceStep);

// A Tally holds the sums that an E-step gathers for one component, with each
// row weighted by its posterior probability. For plain rows of a QuadraticLaw
// these are the sufficient statistics: the `count` of the rows, their sum in
// `first`, and the sum of their outer products in `second`. Under a low-rank
// precision, `second` is only that matrix times the principal axes, and
// `squares` is its trace.
//
// For all other rows `first` is the score, and `second` holds the cross
// products that the M-step needs; see family/composed.cpp.
struct Tally {
  double count = 0;
  Vector first;
  Matrix second;
  double squares = 0;

  Tally& operator+=(const Tally& other);
};

// An M-step reads a component's `tally` and updates the `component`. The
// columns of `free` are the orthonormal directions in which its location may
// move.
struct Tallied {
  Component component;
  Tally tally;
  Matrix free;

  // Gives the point nearest to the mean of the tallied rows that the location
  // can reach along the free directions.
  Vector mean() const;
};

// A RowBlock is a view of kBlockRows rows as they were recorded. Each of its
// five fields has a column for each column of the data. They hold the values,
// the known variances of their errors, their lower and upper bounds, and the
// component's mean at each row. A missing value has an infinite variance. A
// value whose bounds differ is known only to lie between them. All are in the
// user's units and, unless they are counts, relative to the Space's centre.
struct RowBlock {
  enum Field : int { kValues, kVariances, kLower, kUpper, kMeans };
  std::array<const double*, 5> fields;
  // This counts the nested integrals of which these rows are quadrature nodes.
  int depth = 0;

  // The `block` begins with the first four fields, of `dim` columns each, and
  // `means` points to the fifth.
  RowBlock(const Block& block, Index dim, const double* means);
  // Gives the view that leaves out the columns before j.
  RowBlock from_column(Index j) const;

  // These give column j of a field, as a pointer or as an array.
  const double* column(Field field, Index j = 0) const {
    return fields[field] + j * kBlockRows;
  }
  Eigen::Map<const BlockColumn> array(Field field, Index j) const {
    return Eigen::Map<const BlockColumn>(column(field, j));
  }
};

// A Part is a run of adjacent columns that begins at `offset`. For each of
// them, `units` gives the length of one standard coordinate in the user's
// units.
struct Part {
  Index offset;
  Vector units;

  Index dim() const { return units.size(); }
};

// An Interval describes one value that is known to lie between `lower` and
// `upper`. The law has this `mean`, and the value has an error of this known
// `variance`.
struct Interval {
  double lower, upper, mean, variance;
};

// A RowDensity evaluates the density of a law at one shape, on the columns of
// one Part. It holds work space, so each thread makes its own.
class RowDensity {
 public:
  virtual ~RowDensity() = default;

  // Writes to column 0 of `out` the log density of each row after the group's
  // `element` has moved it. If `out` has more columns, they get the partial
  // derivatives in each entry of the mean and then of the shape.
  virtual void evaluate(const Matrix& element, const RowBlock& rows,
                        Block& out) = 0;

  // Writes to `out` the log probability of an interval, and then its partial
  // derivatives in the same order. It returns false, and writes nothing, unless
  // the law is on one column and has that probability in closed form.
  virtual bool chance(const Interval& /*interval*/, Vector& /*out*/) const {
    return false;
  }

  // Makes evaluate() give each row's conditional expected values in place of
  // the partial derivatives in the mean, and no other derivatives. The results
  // are meaningful only for values that are missing.
  virtual void impute() {
    throw foldmix_error("Only Gaussian and t components can fill in gaps.");
  }

  // Makes evaluate() reuse the quadrature nodes of a `leader`, so that finite
  // differences between the two are smooth. The leader must be the same law at
  // nearly the same parameters, and must have just read the same rows.
  virtual void follow(RowDensity& /*leader*/) {}

  // Gives roughly the mode of a column that has this mean parameter.
  virtual double peak(double mean) const { return mean; }
};

// This precision matrix has the eigenvalues `along` on the orthonormal columns
// of `axes`, and the eigenvalue `elsewhere` at right angles to them.
struct LowRankPrecision {
  double elsewhere;
  Matrix axes;
  Vector along;
};

// A LogQuadratic is the log density constant + linear'z - z' precision z / 2,
// in standard coordinates z. The Gaussian, von Mises-Fisher and Bingham laws
// have this form.
struct LogQuadratic {
  double constant;
  Vector linear;
  Matrix precision;      // empty for none
  bool upright = false;  // whether it is diagonal at every shape
  std::optional<LowRankPrecision> low_rank = {};  // in place of `precision`
};

// QuadraticSlopes holds the derivatives of a LogQuadratic. The derivative in
// parameter p is constants[p] + linear.col(p)'z plus the terms in squares[p],
// each of which is a multiple of the product of two entries of `axes` times z.
struct QuadraticSlopes {
  Vector constants;
  Matrix linear, axes;
  std::vector<std::vector<Term>> squares;
};

// A law whose log density is quadratic is an exponential family, and its
// sufficient statistics are the sums of the rows and of their outer products.
// Plain rows can then use the group's own orbit sums and an exact M-step.
class QuadraticLaw {
 public:
  virtual ~QuadraticLaw() = default;
  // Gives the coefficients of a component's log density.
  virtual LogQuadratic log_quadratic(const Component& component) const = 0;
  // Says whether every precision of the law commutes with the group. Only then
  // does slopes() give the derivatives of log_quadratic() in each parameter.
  virtual bool commutes() const { return false; }
  virtual QuadraticSlopes slopes(const Component& /*at*/) const { return {}; }
  // Gives the Jacobian of score() with the tally held fixed. An empty result
  // tells the caller to use finite differences.
  virtual Matrix hessian(const Component& /*at*/,
                         const Tally& /*tally*/) const {
    return {};
  }
  // Gives the gradient of the tallied rows' log-likelihood, in the location and
  // then in the shape.
  virtual Vector score(const Component& at, const Tally& tally) const = 0;
  // Makes the M-step, in place, for components that share one shape.
  virtual void maximise(std::vector<Tallied>& sharing) const = 0;
};

// A law's rows lie in all of space, or on the unit sphere, or are counts, whose
// mean is a vector of probabilities.
enum class Support { kSpace, kSphere, kCounts };

// LawTraits holds the facts about a law on which the rest of the core depends.
struct LawTraits {
  Support support;
  // A shape has this many entries.
  Index size;
  // This is false if the log density may have kinks.
  bool smooth = true;
  // Components never share the last `own_size` entries of a shape. Its first
  // `scatter_size` entries are those that Law::refit() gives.
  Index own_size = 0;
  Index scatter_size = 0;
  // A covariance of low rank has this many factors, and any other law has none.
  Index factors = 0;
  // This is true if the law offers covariance() and refit(), so that the M-step
  // can find the means by least squares.
  bool least_squares = false;
  // These say whether the law's own density allows for known errors and for
  // missing values. If it does not, the recording integrates it numerically.
  bool takes_errors = false;
  bool takes_gaps = false;
  // This is false if the law calls R.
  bool thread_safe = true;
  // This is true if a shape describes the same law about every image of its
  // mean. A mean and its reflection then give the same folded density.
  bool commutes = true;
};

// A Law is a parametric family of unfolded densities. It holds no parameters
// itself: every method is given the shape at which it is wanted.
class Law {
 public:
  explicit Law(LawTraits given) : traits(given) {}
  virtual ~Law() = default;

  const LawTraits traits;

  // Gives the marginal density of the columns of a `part`, at this shape.
  virtual std::unique_ptr<RowDensity> row_density(const Vector& shape,
                                                  const Part& part) const = 0;
  // Gives the density averaged over a `group` by quadrature; see group/poses.h.
  // The group must outlive the result. That allows for errors and gaps itself,
  // and ignores the element that evaluate() is given.
  virtual std::unique_ptr<RowDensity> posed_density(
      const Vector& /*shape*/, const Group& /*group*/) const {
    throw foldmix_error("This `group` needs Gaussian or t components.");
  }
  // These two are as in Covariances, but for the law's whole shape.
  virtual Matrix loadings_along(const Matrix& /*directions*/) const {
    return {};
  }
  virtual Vector without_loadings_along(const Vector& shape,
                                        const Matrix& /*directions*/) const {
    return shape;
  }
  // Gives the typical standard deviation of one standard coordinate. Solvers
  // measure the steps of a mean in this unit.
  virtual double spread(const Vector& shape) const = 0;
  // Gives the least ratio, over all directions, of the variance under a `shape`
  // to that under a `reference` shape.
  virtual double least_ratio(const Vector& shape,
                             const Vector& reference) const {
    return square(spread(shape) / spread(reference));
  }
  // Gives the directions in which a shape can move, one a column, each scaled
  // to a large step. It leaves out any along which the density would not
  // change.
  virtual Matrix directions(const Vector& /*shape*/) const {
    return Matrix::Identity(traits.size, traits.size);
  }
  // Gives roughly the shape that suits rows with this mean `scatter` matrix
  // about their mean, in standard coordinates. It serves as a start.
  virtual Vector fit(const Matrix& scatter) const = 0;
  // Gives the shape on the scale on which it is reported, after the group
  // element `frame` has moved the component.
  virtual Vector natural(const Vector& shape, const Matrix& frame) const = 0;

  // Gives the covariance, loadings or axes that are reported for the same moved
  // component. It is empty for a law that has none.
  virtual Matrix user_matrix(const Component& /*component*/,
                             const Matrix& /*frame*/) const {
    return {};
  }

  // These give the nearest shape within the law's range, say whether a shape is
  // at the end of that range, and say whether it has shrunk to where the
  // likelihood is unbounded.
  virtual Vector nearest(const Vector& shape) const { return shape; }
  virtual bool at_limit(const Vector& /*shape*/) const { return false; }
  virtual bool collapsed(const Vector& /*shape*/) const { return false; }

  // Says whether the columns before `boundary` are independent of the rest, at
  // every shape.
  virtual bool splits_at(Index /*boundary*/) const { return false; }

  // A law with the trait `least_squares` offers these three, which are as in
  // Covariances. refit() gives only the first `scatter_size` entries of a
  // shape.
  virtual Matrix covariance(const Vector& /*shape*/) const { return {}; }
  virtual Matrix covariance_times(const Vector& /*shape*/,
                                  const Matrix& /*columns*/) const {
    return {};
  }
  virtual Vector refit(const Vector& /*shape*/, double /*count*/,
                       const Vector& /*scores*/,
                       const Explained& /*explained*/) const {
    return {};
  }
  // Gives the sum of the least-squares weights of `count` rows whose score in
  // the shape is `scores`. Dividing the scatter by that sum, and not by the
  // count, speeds EM for Student's law by about the ratio of the columns to the
  // degrees of freedom (Kent, Tyler and Vardi, 1994).
  virtual double weight(const Vector& /*shape*/, double count,
                        const Vector& /*scores*/) const {
    return count;
  }
  // Gives a starting shape for a law of low rank, as in Covariances.
  virtual Vector fit_deviations(const Matrix& /*deviations*/,
                                double /*ridge*/) const {
    return {};
  }

  // Gives the law as a QuadraticLaw, or null if it cannot be used as one.
  virtual const QuadraticLaw* quadratic() const { return nullptr; }
};

// A law that can only evaluate its density derives from PointLaw, which finds
// the partial derivatives by central differences.
class PointLaw : public Law {
 public:
  using Law::Law;

  // Gives the log density of each row of `values`, about that row of `means`.
  virtual BlockColumn log_density(const Vector& shape, const Block& values,
                                  const Block& means) const = 0;

  std::unique_ptr<RowDensity> row_density(const Vector& shape,
                                          const Part& part) const final;
};

}  // namespace foldmix
