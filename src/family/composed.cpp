// This file composes the law, recording, predictor and fold into the density of
// one component, with its scores and Hessian. It serves all rows but the direct
// ones, which go to orbit_density.cpp.
#include "core/parallel.h"
#include "family/family.h"

namespace foldmix {
namespace {

// Gives the density of one part of a row, as that was recorded. If it
// `imputes`, it gives the row's expected values in place of its partials.
std::unique_ptr<RowDensity> part_density(const Family& family,
                                         const Vector& shape, const Part& part,
                                         bool imputes) {
  const Law& law = *family.law;
  std::unique_ptr<RowDensity> density =
      family.posed ? law.posed_density(shape, *family.row_group)
                   : law.row_density(shape, part);
  if (imputes) density->impute();
  if (family.posed) return density;
  return as_recorded(std::move(density), law.traits, part, law.spread(shape));
}

// Composed evaluates one component's log density or log mass on a block, and if
// it is `scored` also each row's score in the location and the shape.
class Composed {
 public:
  // `shift` is as in Prediction, and is taken as zero if it is empty.
  Composed(const Family& family, const Component& component, Side side,
           bool scored, const Vector& shift = {})
      : family_(family),
        dim_(family.row_group->dim()),
        constant_(family.log_constant(side)),
        prediction_(family.predictor, component.location,
                    shift.size() > 0 ? shift : Vector::Zero(dim_)),
        law_(scored ? 1 + dim_ + family.law->traits.size : 1),
        scores_(scored ? family.dim() + family.shape_size() : 0),
        fold_(
            family.parts,
            [&](const Part& part) {
              return part_density(family, component.shape, part, false);
            },
            scored ? family.shape_size() : -1) {
    if (side == Side::kMass)
      last_.emplace(family.terms_column() + family.predictor.terms());
  }

  void evaluate(const Block& z, double* log_density) {
    // Common limits give every block the same masses.
    if (!last_ || last_->take(z.column(0))) find_law(z);
    Eigen::Map<BlockColumn>{log_density} = log_law();
  }

  void follow(Composed& leader) { fold_.follow(leader.fold_); }

  // These are for the block that was last evaluated.
  BlockColumn log_law() const { return law_.array(0) + constant_; }
  const Block& scores() const { return scores_; }

 private:
  void find_law(const Block& z) {
    const Index terms = family_.terms_column();
    fold_.evaluate({z, dim_, prediction_.means(z, terms).column(0)}, law_);
    if (scores_.columns() == 0) return;
    SparseWriter scores(scores_);
    prediction_.find_scores(z, terms, law_.column(1), scores);
    scores.put(family_.dim(), law_, 1 + dim_, family_.shape_size());
  }

  const Family& family_;
  Index dim_;
  double constant_;
  Prediction prediction_;
  Block law_, scores_;
  ListedFold fold_;
  std::optional<Block> last_;
};

// This density's tally holds the sum of the scores, and the cross products that
// the M-step needs. Those are of the predictor's terms, for least squares, and
// then of the scores of the parameters that are left to Fisher scoring.
class ComposedDensity final : public Density {
 public:
  ComposedDensity(const Family& family, const Component& component, Side side,
                  bool tallied)
      : family_(family),
        side_(side),
        composed_(family, component, side, tallied),
        terms_(family.law->traits.least_squares ? family.predictor.terms() : 0),
        squared_(tallied ? terms_ + family.scored_size() : 0),
        first_(composed_.scores().columns()),
        second_(squared_.columns()) {}

  void evaluate(const Block& z, double* log_density) override {
    composed_.evaluate(z, log_density);
  }

  void add(const Block& z, const double* shares) override {
    const Block& scores = composed_.scores();
    first_.add(scores, shares);
    // Masses come with negative shares. EM treats the rows that truncation hid
    // as missing data, and this gives their expected number.
    BlockColumn counts = Eigen::Map<const BlockColumn>(shares);
    if (side_ == Side::kMass) {
      BlockColumn masses = composed_.log_law().max(-600).min(0);
      kernels().exponentiate(masses.data(), 1);
      counts *= 1 - masses.inverse();
    }
    count_ += counts.sum();
    if (side_ == Side::kMass && terms_ == 0) return;
    {
      const Index scored = family_.scored_size();
      SparseWriter squared(squared_);
      squared.put(0, z, family_.terms_column(), terms_);
      squared.put(terms_, scores, scores.columns() - scored, scored);
    }
    second_.add(squared_, counts.data());
  }

  Tally tally() const override {
    return {count_, first_.total(), second_.total()};
  }

 private:
  const Family& family_;
  Side side_;
  Composed composed_;
  Index terms_;
  Block squared_;
  ColumnSums first_;
  WeightedSquares second_;
  double count_ = 0;
};

// The Hessian comes from finite differences of the scores. They are taken in
// each row's own mean and in the law's shape, so their number does not grow
// with the covariates. Gaussian densities reuse the quadrature nodes that were
// found at the unmoved parameters.
class ComposedDerivatives final : public Derivatives {
 public:
  ComposedDerivatives(const Family& family, const Component& component,
                      Side side)
      : family_(family),
        dim_(family.row_group->dim()),
        centre_(family, component, side, true),
        changes_(centre_.scores().columns()),
        terms_(family.predictor.terms() + 1) {
    // Wide steps either way average over kinks.
    steps_ = family.law->traits.smooth ? std::vector{kDifferenceStep / 10}
                                       : std::vector{0.05, -0.05};
    for (Index b = 0; b < dim_ + family.law->traits.size; ++b) {
      for (double step : steps_) {
        Vector shift = Vector::Zero(dim_);
        Component moved = component;
        if (b < dim_) step *= family.spread(component.shape);
        (b < dim_ ? shift[b] : moved.shape[b - dim_]) += step;
        nudges_.push_back({{family, moved, side, true, shift},
                           b,
                           step,
                           {changes_, terms_, false}});
        nudges_.back().composed.follow(centre_);
      }
    }
  }

  void evaluate(const Block& z, double* log_density, Block& scores) override {
    centre_.evaluate(z, log_density);
    scores.assign(centre_.scores(), nullptr);
  }

  void add(const Block& z, const double* shares) override {
    const Index terms = family_.predictor.terms();
    {
      SparseWriter weighted(terms_);
      weighted.put(0, z, family_.terms_column(), terms, shares);
      weighted.keep(terms, 1);
    }
    terms_.array(terms) = Eigen::Map<const BlockColumn>(shares);
    BlockColumn unused;
    for (Nudge& nudge : nudges_) {
      nudge.composed.evaluate(z, unused.data());
      changes_.assign(nudge.composed.scores(), nullptr);
      changes_.each_run(0, changes_.columns(), [&](Index first, Index count) {
        changes_.matrix().middleCols(first, count) -=
            centre_.scores().matrix().middleCols(first, count);
      });
      nudge.sums.add(changes_, terms_);
    }
  }

  Matrix hessian() const override {
    const Index terms = family_.predictor.terms();
    Matrix all = Matrix::Zero(changes_.columns(), changes_.columns());
    for (const auto& [composed, b, step, sums] : nudges_) {
      const Matrix slopes = sums.total() / step / real(count_of(steps_));
      if (b < dim_) {
        all.middleCols(b * terms, terms) += slopes.leftCols(terms);
      } else {
        all.col(family_.dim() + b - dim_) += slopes.col(terms);
      }
    }
    return (all + all.transpose()) / 2;
  }

 private:
  struct Nudge {
    Composed composed;
    Index parameter;
    double step;
    CrossSums sums;
  };

  const Family& family_;
  Index dim_;
  Composed centre_;
  Block changes_, terms_;
  std::vector<double> steps_;
  std::vector<Nudge> nudges_;
};

}  // namespace

std::unique_ptr<Density> Family::density(const Component& component, Side side,
                                         bool tallied) const {
  if (direct != nullptr) return orbit_density(group(), *law, component);
  return std::make_unique<ComposedDensity>(*this, component, side, tallied);
}

// The fold averages partials by the posterior probabilities of the images,
// which is also the average that expected values need.
Matrix Family::expected_values(const Component& component,
                               const Rows& rows) const {
  require(direct == nullptr, "These rows have no gaps to fill.");
  const Index columns = row_group->dim();
  RowReader reader(*this, Side::kDensity);
  Prediction prediction(predictor, component.location, Vector::Zero(columns));
  ListedFold fold(
      parts,
      [&](const Part& part) {
        return part_density(*this, component.shape, part, true);
      },
      0);
  Block found(1 + columns);
  Matrix values(rows.size, columns);
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    check_interrupt();
    const Index count = std::min(kBlockRows, rows.size - first);
    const Block& z = reader.read(rows, first, count);
    const Block& means = prediction.means(z, terms_column());
    fold.evaluate({z, columns, means.column(0)}, found);
    values.middleRows(first, count) =
        found.matrix().topRightCorner(count, columns);
  }
  return values.rowwise() + row_space.centre.transpose();
}

Matrix Family::location_scores(const Component& component,
                               const Rows& rows) const {
  require(direct == nullptr, "These rows are not read by their parts.");
  RowReader reader(*this, Side::kDensity);
  Composed composed(*this, component, Side::kDensity, true);
  BlockColumn unused;
  Matrix scores(rows.size, dim());
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    check_interrupt();
    const Index count = std::min(kBlockRows, rows.size - first);
    composed.evaluate(reader.read(rows, first, count), unused.data());
    scores.middleRows(first, count) =
        composed.scores().matrix().topLeftCorner(count, dim());
  }
  return scores;
}

std::unique_ptr<Derivatives> Family::derivatives(const Component& component,
                                                 Side side) const {
  require(!wide(), kTooWide);
  if (direct != nullptr) return orbit_derivatives(group(), *law, component);
  return std::make_unique<ComposedDerivatives>(*this, component, side);
}

}  // namespace foldmix
