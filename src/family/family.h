// This file declares the model of a row, which is composed of five parts that
// know nothing of one another's kinds. The Labels choose a component. The
// Predictor gives its mean at the row, and the Law its density about that mean.
// The Recording integrates the density over whatever was not observed, and the
// fold averages the result over the group. Solvers see only the Family.
#pragma once

#include "family/fold.h"
#include "family/labels.h"
#include "family/predictor.h"
#include "family/recording.h"
#include "family/sketch.h"

namespace foldmix {

// The law of outliers is a mixture of spherical Cauchy laws with these widths,
// in standard coordinates. One narrow law would take good rows from the
// components whenever the outliers are far away.
constexpr std::array<double, 3> kOutlierWidths{2, 20, 200};

// NearOutliers describes the outliers that lie among the other rows, within
// `radius` of the centre. They are this `share` of all outliers, and are
// uniform there with this `log_density`. The rest follow the Cauchy laws beyond
// the radius, where those have the probability `tail`. All of this is in
// standard coordinates.
struct NearOutliers {
  double share = 0, radius = 0, log_density = 0, tail = 1;
};

// This message refuses whatever needs a square matrix of all the parameters of
// a wide fit.
constexpr const char* kTooWide =
    "This needs the information of all the parameters, which a fit to so many "
    "landmarks does not form; see ?foldmix_molecules.";

// A Family holds the parts of a model, but none of its parameters. It makes the
// density of any component, and gives the M-step.
class Family {
 public:
  // `group` and `space` are those of the rows. There is no `design` if the
  // means have no covariates.
  Family(GroupPtr group, Space space, std::unique_ptr<const Law> own_law,
         Recording recorded, const std::optional<Design>& design,
         std::unique_ptr<const Labels> own_labels, NearOutliers near);

  // These are the group that acts on a row, and a row's standard coordinates.
  const GroupPtr row_group;
  const Space row_space;
  const std::unique_ptr<const Law> law;
  const Recording recording;
  const Predictor predictor;
  const std::unique_ptr<const Labels> labels;
  const NearOutliers near_outliers;
  const Sketch sketch;
  // The average over the group is found in one of three ways. The first uses
  // the group's own orbit sums. It needs a quadratic log density and plain rows
  // without covariates, whose blocks then hold only the values, in standard
  // coordinates. `direct` is the law in that case, and otherwise null.
  const QuadraticLaw* const direct;
  // The second is quadrature, over Poses that are chosen for each row. It
  // serves rows that turn by any amount, or have lost a baseline or their size.
  const bool posed;
  // The third sums over the elements that are listed here. Posed rows have one
  // part with a placeholder for its element, and direct rows have none.
  const std::vector<ListedPart> parts;

  // These give the group, the standard coordinates and the length of a
  // location, which holds a coefficient for each column and term.
  const Group& group() const { return predictor.group(); }
  const Space& space() const { return predictor.space(); }
  Index dim() const { return group().dim(); }
  // Says whether the rows' Space is wide. Their means and loadings are then too
  // many for a chart, and only EM moves them.
  bool wide() const { return row_space.wide(); }
  // Gives the identity on locations, for apply_map(). This is several times
  // quicker than Matrix::Identity(), and EM asks for it often.
  Matrix identity() const {
    return Vector::Ones(space().scale.rows()).asDiagonal();
  }

  Index shape_size() const { return law->traits.size; }
  // Gives the number of parameters that one more component adds, including its
  // weight.
  Index component_size() const {
    return 1 + dim() + shape_size() + labels->size();
  }
  // Gives the column at which the predictor's terms begin in a block of
  // recorded rows. They follow the first four fields of a RowBlock.
  Index terms_column() const { return 4 * row_group->dim(); }

  // These are as in Law, but allow for known errors. The spread includes a
  // typical error, and no shape counts as collapsed if every value has one.
  double spread(const Vector& shape) const;
  bool collapsed(const Vector& shape) const;

  // Gives the shape on the scale on which it is reported, after the element
  // `frame` of the locations' group has moved the component.
  Vector natural_shape(const Vector& shape, const Matrix& frame) const {
    return law->natural(shape, predictor.row_frame(frame));
  }

  // Says whether a row's likelihood has a denominator; see Side.
  bool has_masses() const {
    return recording.truncated || !labels->normalised();
  }
  // Gives the constant that a Density adds to the log of the group average in
  // the user's units. For a density it is the log Jacobian of the standard
  // coordinates, and for a mass it is the log of the group's order.
  double log_constant(Side side) const;
  // Gives the probability that a component's row is recorded at all, under the
  // limits of a typical row. It is one without truncation.
  double typical_mass(const Component& component) const;

  // Gives one component's folded density or mass; see composed.cpp. Rows may be
  // added to its tally only if it is `tallied`.
  std::unique_ptr<Density> density(const Component& component, Side side,
                                   bool tallied) const;
  // Gives the same with its scores and Hessian. A wide fit is refused.
  std::unique_ptr<Derivatives> derivatives(const Component& component,
                                           Side side) const;
  // Gives the conditional expected values of some `rows` under one component,
  // in the user's units and laid out like the data. They are meaningful only
  // for values that are missing.
  Matrix expected_values(const Component& component, const Rows& rows) const;
  // Gives the gradient of each row's log density in a component's location,
  // with a row for each of the `rows`. It does not serve direct rows.
  Matrix location_scores(const Component& component, const Rows& rows) const;
  // Gives the density or mass of the outliers; see background.cpp.
  std::unique_ptr<Density> background(Side side) const;

  // Gives the gradient of the log-likelihood in a component's location and
  // shape, from its `tally`.
  Vector score(const Component& component, const Tally& tally) const {
    return direct != nullptr ? direct->score(component, tally) : tally.first;
  }

  // Makes the M-step, in place, for components that share one shape; see
  // maximise.cpp.
  void maximise(std::vector<Tallied>& sharing) const;
  // Fits such components to tallies of the points of a Sketch, which gives a
  // start.
  void match(std::vector<Tallied>& sharing) const;
  // Gives the number of a component's parameters that the M-step updates by
  // Fisher scoring. They come last in its location and shape.
  Index scored_size() const;

  // Gives roughly the number of multiplications that one component's density
  // takes for one row.
  double row_cost() const;

 private:
  // This is the log volume, in the user's units, of the unit cube of standard
  // coordinates.
  double log_volume_;
};

// A RowReader fills the blocks on which one side of a family's likelihood is
// evaluated. Each thread needs its own.
class RowReader {
 public:
  RowReader(const Family& family, Side side);
  // Gives the block of `count` of the `rows`, from `first` on. It is valid
  // until the next call. Its rows past `count` hold finite values that mean
  // nothing.
  const Block& read(const Rows& rows, Index first, Index count);

 private:
  void read_recorded(const Rows& rows, Index first, Index count);

  const Family& family_;
  Side side_;
  BlockReader standard_;
  Block z_;
};

}  // namespace foldmix
