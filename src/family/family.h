// The model of one component, composed of five parts that know nothing of one
// another's kinds:
//   Labels x Fold(Recording(Law at the Predictor's mean)).
// Solvers see only this class.
#pragma once

#include "family/fold.h"
#include "family/labels.h"
#include "family/predictor.h"
#include "family/recording.h"
#include "family/sketch.h"

namespace foldmix {

// Where each role begins in a block, after the fields of a RowBlock.
struct RowLayout {
  Index terms, share_terms, end;
};

// A `share` of the outliers are uniform on the range of the other rows, which
// lie within `radius`. The rest follow the wide law, cut to the `tail` of it
// that is beyond. All is in standard coordinates.
struct NearNoise {
  double share = 0, radius = 0, log_density = 0, tail = 1;
};

class Family {
 public:
  Family(GroupPtr group, Space space, std::unique_ptr<const Law> own_law,
         Recording recorded, const std::optional<Design>& design, Labels shares,
         NearNoise near);

  // Of the rows.
  const GroupPtr row_group;
  const Space row_space;
  const std::unique_ptr<const Law> law;
  const Recording recording;
  const Predictor predictor;
  const Labels labels;
  const NearNoise noise;
  const Sketch sketch;
  const RowLayout layout;
  // The law, if it is quadratic and nothing else is composed with it. Blocks
  // then hold the values alone, in standard coordinates. Otherwise null.
  const QuadraticLaw* const direct;
  const std::vector<ListedPart> parts;  // for when it is null

  // Of a location.
  const Group& group() const { return predictor.group(); }
  const Space& space() const { return predictor.space(); }
  Index dim() const { return group().dim(); }

  // A shape is the law's and then the labels'. Components never share the last
  // own_size() entries.
  Index shape_size() const { return law->traits.size + labels.size(); }
  Index own_size() const { return law->traits.own_size + labels.size(); }
  Vector law_shape(const Vector& shape) const {
    return shape.head(law->traits.size);
  }

  // As in Law, allowing for known errors and for the labels.
  double spread(const Vector& shape) const;
  bool collapsed(const Vector& shape) const;
  bool at_limit(const Vector& shape) const;
  Vector natural_shape(const Vector& shape, const Matrix& frame) const;

  bool has_masses() const { return recording.truncated || labels.size() > 0; }
  // What turns a side from the user's units to those of a Density.
  double log_constant(Side side) const;
  // The chance that a typical row of a component passes the truncation.
  double typical_mass(const Component& component) const;

  // In composed.cpp. Only with `tallied` can rows be added to a density.
  std::unique_ptr<Density> density(const Component& component, Side side,
                                   bool tallied) const;
  std::unique_ptr<Derivatives> derivatives(const Component& component,
                                           Side side) const;
  // The invariant density of outliers. In background.cpp.
  std::unique_ptr<Density> background(Side side) const;

  // The gradient of the log-likelihood in location and shape.
  Vector score(const Component& component, const Tally& tally) const {
    return direct != nullptr ? direct->score(component, tally) : tally.first;
  }

  // In maximise.cpp: the M-step for components that share one shape, and the
  // same for tallies of sketched points, from which starts are made.
  void maximise(std::vector<Tallied>& sharing) const;
  void match(std::vector<Tallied>& sharing) const;
  // Of the location and the law's shape, the last entries that the M-step
  // leaves to Fisher scoring.
  Index scored_size() const;

  // Roughly the multiplications that a density takes for one row.
  double row_cost() const;
};

// Fills the blocks on which a family's densities are evaluated. Rows past
// `count` are finite junk. One for each thread.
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
