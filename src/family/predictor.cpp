// This file holds the links for directions and for counts, and evaluates the
// linear predictor and its gradient.
#include "family/predictor.h"

#include "core/linalg.h"
#include "group/catalogue.h"

namespace foldmix {
namespace {

// The mean is the direction of the linear predictor, whose length does not
// matter. To identify a location, the entries at which `measured` is one are
// scaled to have length one.
class DirectionLink final : public Link {
 public:
  DirectionLink(Ties ties, Vector measured, bool swings)
      : Link(std::move(ties)),
        measured_(std::move(measured)),
        swings_(swings) {}

  Matrix tangent(const Vector& location,
                 const Matrix& directions) const override {
    return within_null_space(location.cwiseProduct(measured_).transpose(),
                             Link::tangent(location, directions));
  }

  Vector nearest(const Vector& point) const override {
    Vector tied = Link::nearest(point);
    if (tied.cwiseProduct(measured_).isZero(0))
      tied = Link::nearest(Vector::Unit(point.size(), 0));
    return tied / tied.cwiseProduct(measured_).norm();
  }

  bool swings() const override { return swings_; }

  void apply(Block& means, BlockColumn& memo) const override {
    memo = (means.matrix().rowwise().norm().array() + 1e-100).inverse();
    kernels().multiply(means.column(0), memo.data(), means.column(0),
                       means.columns());
  }

  void pull_back(const Block& means, const BlockColumn& memo,
                 double* partials) const override {
    BlockColumn along;
    kernels().dot(means.column(0), partials, means.columns(), along.data());
    for (Index j = 0; j < means.columns(); ++j) {
      Eigen::Map<BlockColumn> own(partials + j * kBlockRows);
      own = (own - along * means.array(j)) * memo;
    }
  }

 private:
  Vector measured_;
  bool swings_;
};

// Gives the ties under which each term's coefficients add up to zero.
Ties zero_sums(Index dim, Index terms) {
  return {kronecker(Matrix::Constant(dim, dim, 1 / real(dim)),
                    Matrix::Identity(terms, terms))};
}

// Gives the ties that keep each term's coefficients within the subspace of the
// rows, and out of the directions in which the group allows no mean.
Ties mean_ties(const Group& group, const Space& space, Index terms) {
  if (space.wide()) {
    std::vector<Index> baselines;
    for (const Index baseline : group.baselines()) {
      for (Index term = 0; term < terms; ++term)
        baselines.push_back(baseline * terms + term);
    }
    return {{}, baselines};
  }
  Matrix ties = joint_projector(group, &Group::meanless);
  if (space.rank() < group.dim()) {
    Matrix along = product(space.scale, space.unscale);
    if (ties.size() > 0) along -= product(ties, along);
    ties = Matrix::Identity(group.dim(), group.dim()) - along;
  }
  return {kronecker(ties, Matrix::Identity(terms, terms))};
}

// Without covariates, probabilities are their own parameters, and so can reach
// zero. The centre of their space is the uniform law.
class ProbabilityLink final : public Link {
 public:
  ProbabilityLink(Index dim, double unit)
      : Link(zero_sums(dim, 1)), centre_(1 / real(dim)), unit_(unit) {}

  Matrix along_bounds(const Vector& location,
                      const Matrix& directions) const override {
    const Vector empty =
        (centre_ + unit_ * location.array() < 2 * kLeastProbability)
            .cast<double>();
    return within_null_space(empty.asDiagonal(), directions);
  }

  Vector nearest(const Vector& point) const override {
    const Eigen::ArrayXd valid =
        (centre_ + unit_ * Link::nearest(point).array()).max(kLeastProbability);
    return (valid / valid.sum() - centre_) / unit_;
  }

  void apply(Block& means, BlockColumn& /*memo*/) const override {
    means.matrix() = (means.matrix().array() + centre_).max(1e-100);
  }

 private:
  double centre_, unit_;
};

// A column's linear predictor is its log odds against the geometric mean of the
// others. For two columns that is the logit.
class LogOddsLink final : public Link {
 public:
  LogOddsLink(Index dim, Index terms)
      : Link(zero_sums(dim, terms)), slope_(1 - 1 / real(dim)) {}

  void apply(Block& means, BlockColumn& memo) const override {
    means.matrix() *= slope_;
    memo.setZero();
    kernels().softmax(means.column(0), means.columns(), false, memo.data());
    means.matrix() = means.matrix().cwiseMax(1e-100);
  }

  void pull_back(const Block& means, const BlockColumn& /*memo*/,
                 double* partials) const override {
    BlockColumn along;
    kernels().dot(means.column(0), partials, means.columns(), along.data());
    for (Index j = 0; j < means.columns(); ++j) {
      Eigen::Map<BlockColumn> own(partials + j * kBlockRows);
      own = slope_ * means.array(j) * (own - along);
    }
  }

 private:
  double slope_;
};

}  // namespace

Matrix Link::tangent(const Vector& /*location*/,
                     const Matrix& directions) const {
  if (ties_.projector.size() == 0) return directions;
  return within_null_space(ties_.projector, directions);
}

Vector Link::nearest(const Vector& point) const {
  Vector tied = point;
  remove_baselines(ties_.baselines, tied);
  if (ties_.projector.size() > 0) tied -= ties_.projector * point;
  return tied;
}

Predictor::Predictor(const GroupPtr& group, const Space& space, Support support,
                     const std::optional<Design>& design)
    : design_(design.value_or(Design{})),
      group_(repeated_group(group, terms())),
      unscale_(space.unscale) {
  const Index dim = group->dim();
  const Matrix each = Matrix::Identity(terms(), terms());
  space_ = {kronecker(space.centre, each.col(0)), kronecker(space.scale, each),
            kronecker(space.unscale, each)};
  if (support == Support::kSphere) {
    link_ = std::make_unique<DirectionLink>(Ties(), Vector::Ones(dim * terms()),
                                            true);
  } else if (group->scales()) {
    // Slopes are then relative to the size of the mean at the average row.
    link_ = std::make_unique<DirectionLink>(
        mean_ties(*group, space, terms()),
        kronecker(Vector::Ones(dim), each.col(0)), false);
  } else if (support == Support::kSpace) {
    link_ = std::make_unique<Link>(mean_ties(*group, space, terms()));
  } else if (design) {
    link_ = std::make_unique<LogOddsLink>(dim, terms());
  } else {
    link_ = std::make_unique<ProbabilityLink>(dim, unscale_(0, 0));
  }
}

Matrix Predictor::row_frame(const Matrix& frame) const {
  if (terms() == 1 && frame.rows() == unscale_.rows()) return frame;
  return Eigen::Map<const Matrix, 0,
                    Eigen::Stride<Eigen::Dynamic, Eigen::Dynamic>>(
      frame.data(), unscale_.rows(), unscale_.rows(),
      {terms() * frame.rows(), terms()});
}

Matrix Predictor::mean_map(const Matrix& frame) const {
  return kronecker(product(row_frame(frame), unscale_), design_.map);
}

Vector Predictor::shown(const Matrix& frame, const Vector& location) const {
  const Eigen::Map<const Matrix> by_term(location.data(), terms(),
                                         location.size() / terms());
  const Matrix columns =
      apply_map(row_frame(frame), apply_map(unscale_, by_term.transpose()));
  const Matrix reported = product(design_.map, columns.transpose());
  return Eigen::Map<const Vector>(reported.data(), reported.size());
}

Prediction::Prediction(const Predictor& predictor, const Vector& location,
                       const Vector& shift)
    : predictor_(predictor),
      coefficients_(
          apply_map(predictor.unscale_,
                    Eigen::Map<const Matrix>(location.data(), predictor.terms(),
                                             shift.size())
                        .transpose())
              .transpose()),
      shift_(apply_map(predictor.unscale_, shift)),
      means_(shift.size()),
      standard_(shift.size()) {}

const Block& Prediction::means(const Block& z, Index first) {
  if (predictor_.nested().empty()) {
    kernels().combine(z.column(first), predictor_.terms(), coefficients_.data(),
                      shift_.data(), false, means_.column(0), means_.columns());
  } else {
    means_.matrix().rowwise() = shift_.transpose();
    z.each_run(first, predictor_.terms(), [&](Index from, Index count) {
      BlockColumn part;
      for (Index j = 0; j < means_.columns(); ++j) {
        kernels().combine(z.column(from), count,
                          &coefficients_(from - first, j), nullptr, false,
                          part.data(), 1);
        means_.array(j) += part;
      }
    });
  }
  predictor_.link().apply(means_, memo_);
  return means_;
}

void Prediction::find_scores(const Block& z, Index first, double* partials,
                             SparseWriter& scores) {
  const Index dim = means_.columns();
  const Index each = predictor_.terms();
  predictor_.link().pull_back(means_, memo_, partials);
  map_columns(partials, dim, predictor_.unscale_, standard_.column(0));
  for (Index j = 0; j < dim; ++j)
    scores.put(j * each, z, first, each, standard_.column(j));
}

}  // namespace foldmix
