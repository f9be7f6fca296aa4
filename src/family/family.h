// The model of a row, composed of five parts that know nothing of one another's
// kinds. The Labels choose a component. Its density is the Fold, over the
// group, of the Recording of the Law about the Predictor's mean. Solvers see
// only this class.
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

// Outliers that lie among the other rows, which are within `radius` of the
// centre. They are this `share` of all outliers, and are uniform there with
// this `log_density`. The rest follow the Cauchy laws beyond the radius, where
// those have the probability `tail`. All is in standard coordinates.
struct NearOutliers {
  double share = 0, radius = 0, log_density = 0, tail = 1;
};

// The refusal of whatever needs a matrix of all the parameters of a wide fit.
constexpr const char* kTooWide =
    "This needs the information of all the parameters, which a fit to so many "
    "landmarks does not form; see ?foldmix_molecules.";

class Family {
 public:
  Family(GroupPtr group, Space space, std::unique_ptr<const Law> own_law,
         Recording recorded, const std::optional<Design>& design,
         std::unique_ptr<const Labels> own_labels, NearOutliers near);

  // The group that acts on a row, and the standard coordinates of a row.
  const GroupPtr row_group;
  const Space row_space;
  const std::unique_ptr<const Law> law;
  const Recording recording;
  const Predictor predictor;
  const std::unique_ptr<const Labels> labels;
  const NearOutliers near_outliers;
  const Sketch sketch;
  // This is the law if its log density is quadratic and the rows have no
  // recording or covariates, and otherwise null. Such rows take the group's own
  // sums, and their blocks hold only the values, in standard coordinates.
  const QuadraticLaw* const direct;
  // Failing that, whether each row is averaged over Poses of its own.
  const bool posed;
  // Failing that too, the group's elements, listed.
  const std::vector<ListedPart> parts;

  // The group, coordinates and length of a location, which holds a coefficient
  // for each column and term.
  const Group& group() const { return predictor.group(); }
  const Space& space() const { return predictor.space(); }
  Index dim() const { return group().dim(); }
  // Whether the rows' Space is wide. Their means and loadings are then too many
  // for a chart, and only EM moves them.
  bool wide() const { return row_space.wide(); }
  // The identity on locations, for apply_map(). This is several times quicker
  // than Matrix::Identity(), and EM asks often.
  Matrix identity() const {
    return Vector::Ones(space().scale.rows()).asDiagonal();
  }

  Index shape_size() const { return law->traits.size; }
  // The number of parameters that one more component brings, with its weight.
  Index component_size() const {
    return 1 + dim() + shape_size() + labels->size();
  }
  // In a block of recorded rows, the predictor's terms begin at this column,
  // after the four fields of a RowBlock.
  Index terms_column() const { return 4 * row_group->dim(); }

  // These are the law's own, but allow for the rows' known errors.
  double spread(const Vector& shape) const;
  bool collapsed(const Vector& shape) const;

  // The shape as it is reported, for a component moved by the element `frame`.
  Vector natural_shape(const Vector& shape, const Matrix& frame) const {
    return law->natural(shape, predictor.row_frame(frame));
  }

  // Whether a row's likelihood has a denominator; see Side.
  bool has_masses() const {
    return recording.truncated || !labels->normalised();
  }
  // What is added to the logarithm of a side in the user's units, to give that
  // of a Density.
  double log_constant(Side side) const;
  // The probability that a typical row of a component passes the truncation.
  double typical_mass(const Component& component) const;

  // One component's density or mass; see composed.cpp. Rows can be added to its
  // sums only if it is `tallied`.
  std::unique_ptr<Density> density(const Component& component, Side side,
                                   bool tallied) const;
  std::unique_ptr<Derivatives> derivatives(const Component& component,
                                           Side side) const;
  // The expected values of some `rows` under one component, in the user's
  // units. Only those of their missing values mean anything.
  Matrix expected_values(const Component& component, const Rows& rows) const;
  // The gradient of each row's log density in a component's location.
  Matrix location_scores(const Component& component, const Rows& rows) const;
  // The invariant density of outliers; see background.cpp.
  std::unique_ptr<Density> background(Side side) const;

  // The gradient of the log-likelihood in a component's location and shape.
  Vector score(const Component& component, const Tally& tally) const {
    return direct != nullptr ? direct->score(component, tally) : tally.first;
  }

  // The M-step for components that share one shape; see maximise.cpp. match()
  // does the same for tallies of sketched points, from which starts are made.
  void maximise(std::vector<Tallied>& sharing) const;
  void match(std::vector<Tallied>& sharing) const;
  // The M-step leaves this many of the last entries of a location and shape to
  // Fisher scoring.
  Index scored_size() const;

  // Roughly the multiplications that a density takes for one row.
  double row_cost() const;

 private:
  double
      log_volume_;  // of a standard coordinate's unit cube, in the user's units
};

// Fills the blocks on which a family's densities are evaluated. Rows past
// `count` hold finite values that mean nothing. Each thread needs its own.
class RowReader {
 public:
  RowReader(const Family& family, Side side);
  const Block& read(const Rows& rows, Index first, Index count);

 private:
  void read_recorded(const Rows& rows, Index first, Index count);

  const Family& family_;
  Side side_;
  BlockReader standard_;
  Block z_;
};

}  // namespace foldmix
