// This file declares how a component's mean depends on a row's covariates. As
// in a generalised linear model, the mean is a function of a linear predictor,
// which combines the row's terms. Without covariates the only term is the
// constant. A location holds the coefficients of each column in turn, and the
// group acts on every term's coefficients alike. An offset is a term whose
// coefficients are known; see solve/known.h.
#pragma once

#include <optional>

#include "core/thresholds.h"
#include "group/group.h"
#include "law/law.h"

namespace foldmix {

// A Design describes the terms, which are orthonormal. `map` takes their
// coefficients to those of the user's own terms. With an `intercept` the first
// term is the constant, which the rows do not store.
struct Design {
  Matrix map = Matrix::Ones(1, 1);
  bool intercept = true;
  // The first covariates may be a Haar basis for the levels of a factor.
  // Wherever covariate c of those is zero, so are the nested[c] that follow it.
  std::vector<Index> nested = {};
};

// Ties are linear constraints that every location obeys. A location is
// orthogonal to the range of the `projector`. In a wide Space its entries add
// up to zero within each of the `baselines` instead. Either may be empty.
struct Ties {
  Matrix projector;
  std::vector<Index> baselines = {};
};

// A Link maps the linear predictor to the mean, as an inverse link function
// does, and knows which locations are valid. This base class is the identity,
// for locations that need only obey their `ties`.
class Link {
 public:
  explicit Link(Ties ties) : ties_(std::move(ties)) {}
  virtual ~Link() = default;

  // Each of these gives a basis for a subspace of the span of some orthonormal
  // `directions`. tangent() keeps those in which a `location` may move.
  // along_bounds() keeps those that leave it on any bound that it has reached.
  virtual Matrix tangent(const Vector& location,
                         const Matrix& directions) const;
  virtual Matrix along_bounds(const Vector& /*location*/,
                              const Matrix& directions) const {
    return directions;
  }
  // Gives the valid location that is nearest to a point.
  virtual Vector nearest(const Vector& point) const;

  // Says whether the mean is a direction that swings round quickly where the
  // linear predictor passes near zero. The rows at the ends of a covariate can
  // then give the likelihood several local maxima.
  virtual bool swings() const { return false; }

  // apply() turns a block of linear predictors into means, in place, and may
  // leave a `memo`. With those means and that memo, pull_back() turns partials
  // in the means into partials in the linear predictors, also in place.
  virtual void apply(Block& /*means*/, BlockColumn& /*memo*/) const {}
  virtual void pull_back(const Block& /*means*/, const BlockColumn& /*memo*/,
                         double* /*partials*/) const {}

 private:
  Ties ties_;
};

// A Predictor holds the design and the link, and converts locations to the
// coefficients that users see.
class Predictor {
 public:
  // `group` and `space` are those of the rows. The link follows from the law's
  // `support`, from whether the group loses size, and from the `design`.
  Predictor(const GroupPtr& group, const Space& space, Support support,
            const std::optional<Design>& design);

  // These give the group that acts on a location, its standard coordinates, and
  // its link.
  const Group& group() const { return *group_; }
  const Space& space() const { return space_; }
  const Link& link() const { return *link_; }

  // Gives the number of terms, which includes any intercept.
  Index terms() const { return design_.map.rows(); }
  bool intercept() const { return design_.intercept; }
  const std::vector<Index>& nested() const { return design_.nested; }
  Index covariates() const { return terms() - (intercept() ? 1 : 0); }

  // Gives the matrix by which an element acts on a row, from the matrix `frame`
  // by which it acts on a location.
  Matrix row_frame(const Matrix& frame) const;
  // Gives the square matrix that moves a location by the element `frame`, and
  // takes it to the coefficients of the user's terms in the user's units. It
  // does not add the centre of the rows.
  Matrix mean_map(const Matrix& frame) const;
  // Gives that matrix times a `location` without forming the matrix, which
  // would be too large in a wide Space.
  Vector shown(const Matrix& frame, const Vector& location) const;

 private:
  friend class Prediction;
  Design design_;
  GroupPtr group_;
  Space space_;
  Matrix unscale_;  // of a row
  std::unique_ptr<Link> link_;
};

// A Prediction finds the means of one location, for one block of rows after
// another.
class Prediction {
 public:
  // `shift` has an entry for each column, in standard coordinates, and is added
  // to every row's linear predictor. The `predictor` must outlive this object.
  Prediction(const Predictor& predictor, const Vector& location,
             const Vector& shift);

  // Gives each row's mean, in the units and about the origin that a RowBlock
  // uses. The terms are the columns of `z` from `first` on.
  const Block& means(const Block& z, Index first);
  // Writes each row's gradient in the location to the first columns of
  // `scores`, by the chain rule. `partials` holds the gradients in the means
  // that were last found, and is overwritten.
  void find_scores(const Block& z, Index first, double* partials,
                   SparseWriter& scores);

 private:
  const Predictor& predictor_;
  Matrix coefficients_;
  Vector shift_;
  Block means_, standard_;
  BlockColumn memo_;
};

}  // namespace foldmix
