#include "solve/likelihood.h"

#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

// One thread's sweep through a run of rows. A block's `joint` first holds the
// log of each class's prior odds times its density, and then its posterior
// probability. Masses divide the densities, so their rows have negative
// weights.
struct Sweep {
  Sweep(const Family& of, const Mixture& at, Side own_side)
      : family(of),
        mixture(at),
        side(own_side),
        // Without truncation every mass is one, and only the labels are left.
        size(side == Side::kDensity || of.recording.truncated ? at.size() : 0),
        reader(of, side),
        labels(of.labels->pass(at)),
        background(size > 0 && at.has_background() ? of.background(side)
                                                   : nullptr),
        joint(at.weights.size()),
        weights(1),
        log_density(1) {}

  // Fills `joint` for the block of rows from `first`, and gives their number.
  // component(j, out) must give the log density of component j at `z`.
  template <typename Evaluate>
  Index evaluate(const Rows& rows, Index first, const Evaluate& component) {
    check_interrupt();
    const Index count = std::min(kBlockRows, rows.size - first);
    weights.read_weights(rows, first, count);
    if (side == Side::kMass) weights.matrix() *= -1;
    if (size == 0) joint.matrix().setZero();
    if (size > 0) z = &reader.read(rows, first, count);
    for (Index j = 0; j < size; ++j) component(j, joint.column(j));
    if (background) background->evaluate(*z, joint.column(size));
    labels->add_log_odds(rows, first, count, joint);
    return count;
  }

  void find_posteriors() { labels->find_posteriors(joint, log_density); }
  void weigh_posteriors() { joint.scale(weights.column(0)); }

  const Family& family;
  const Mixture& mixture;
  Side side;
  Index size;  // the number of components that have a density to evaluate
  RowReader reader;
  std::unique_ptr<LabelPass> labels;
  std::unique_ptr<Density> background;
  const Block* z = nullptr;
  Block joint, weights, log_density;
};

struct DensitySweep : Sweep {
  DensitySweep(const Family& of, const Mixture& at, Side own_side,
               bool tallied = false)
      : Sweep(of, at, own_side) {
    for (Index j = 0; j < size; ++j)
      densities.push_back(of.density(at.component(j), side, tallied));
  }

  Index read(const Rows& rows, Index first) {
    return evaluate(rows, first, [&](Index j, double* out) {
      densities[j]->evaluate(*z, out);
    });
  }

  std::vector<std::unique_ptr<Density>> densities;
};

// `own[j]` holds the scores of component j's density. Those of the mixture, in
// `scores`, are these times the posterior probabilities (Fisher's identity).
struct ScoreSweep : Sweep {
  ScoreSweep(const Family& of, const Mixture& at, Side own_side)
      : Sweep(of, at, own_side), scores(at.flat_size()) {
    for (Index j = 0; j < size; ++j) {
      derivatives.push_back(of.derivatives(at.component(j), side));
      own.emplace_back(of.dim() + of.shape_size());
    }
  }

  Index read(const Rows& rows, Index first) {
    const Index count = evaluate(rows, first, [&](Index j, double* out) {
      derivatives[j]->evaluate(*z, out, own[j]);
    });
    find_posteriors();
    labels->find_scores(joint, scores);
    for (Index j = 0; j < size; ++j) {
      kernels().multiply(own[j].column(0), joint.column(j),
                         scores.column(mixture.location_at(j)), family.dim());
      kernels().multiply(own[j].column(family.dim()), joint.column(j),
                         scores.column(mixture.shape_at(j)),
                         family.shape_size());
    }
    return count;
  }

  Block scores;
  std::vector<Block> own;
  std::vector<std::unique_ptr<Derivatives>> derivatives;
};

Expectation expect_run(const Family& family, const Mixture& mixture,
                       const Rows& rows, bool tally, Side side) {
  DensitySweep sweep(family, mixture, side, tally);
  const Block& terms = sweep.labels->terms();
  ColumnSums counts(sweep.joint.columns());
  CrossSums label_score(terms, sweep.joint, false);
  Expectation result;
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    const Index used = sweep.read(rows, first);
    sweep.find_posteriors();
    result.log_likelihood += sweep.weights.matrix().col(0).head(used).dot(
        sweep.log_density.matrix().col(0).head(used));
    sweep.weigh_posteriors();
    counts.add(sweep.joint);
    if (tally) label_score.add(terms, sweep.joint);
    for (Index j = 0; tally && j < sweep.size; ++j)
      sweep.densities[j]->add(*sweep.z, sweep.joint.column(j));
  }
  result.counts = counts.total();
  result.label_score = label_score.total();
  for (Index j = 0; tally && j < sweep.size; ++j)
    result.tallies.push_back(sweep.densities[j]->tally());
  return result;
}

// The Hessian of log f is f''/f less the square of the score (Louis, 1982). The
// first term joins no two classes, since f is a sum over them.
class CurvatureSums {
 public:
  CurvatureSums(const Family& family, const Mixture& mixture, Side side)
      : sweep_(family, mixture, side),
        weighted_(mixture.flat_size()),
        shared_(family.dim() + family.shape_size()),
        sums_(weighted_.columns()),
        squares_(weighted_, weighted_, true),
        with_terms_(sweep_.labels->terms(), weighted_, false),
        own_squares_(sweep_.size, {shared_, shared_, true}) {}

  const ScoreSweep& sweep() const { return sweep_; }

  void add(const Rows& rows, Index first) {
    const bool plain = sweep_.read(rows, first) == kBlockRows &&
                       rows.weights == nullptr && sweep_.side == Side::kDensity;
    if (!plain)
      kernels().multiply(sweep_.scores.column(0), sweep_.weights.column(0),
                         weighted_.column(0), weighted_.columns());
    const Block& weighted = plain ? sweep_.scores : weighted_;
    sums_.add(weighted);
    squares_.add(weighted, sweep_.scores);
    with_terms_.add(sweep_.labels->terms(), weighted);
    sweep_.weigh_posteriors();
    for (Index j = 0; j < sweep_.size; ++j) {
      sweep_.derivatives[j]->add(*sweep_.z, sweep_.joint.column(j));
      kernels().multiply(sweep_.own[j].column(0), sweep_.joint.column(j),
                         shared_.column(0), shared_.columns());
      own_squares_[j].add(shared_, sweep_.own[j]);
    }
  }

  Curvature total() const {
    const Mixture& mixture = sweep_.mixture;
    const Vector score = sums_.total();
    const Matrix with_terms = with_terms_.total();
    const Index terms = with_terms.rows();
    // This is one triangle of f''/f, with its diagonal blocks halved.
    Matrix half = Matrix::Zero(score.size(), score.size());
    for (Index j = 0; j < mixture.labels.cols(); ++j) {
      const Index at = mixture.labels_at(j);
      half.col(j).segment(at, terms) = with_terms.col(j);
      half.block(at, at, terms, terms) = with_terms.middleCols(at, terms) / 2;
    }
    for (Index j = 0; j < sweep_.size; ++j) {
      const Matrix own =
          sweep_.derivatives[j]->hessian() + own_squares_[j].total();
      for (Index p = 0; p < own.cols(); ++p) {
        const Index at = mixture.parameter_at(j, p);
        half(j, at) = score[at] / std::max(mixture.weights[j], 1e-300);
        if (j < mixture.labels.cols())
          half.col(at).segment(mixture.labels_at(j), terms) =
              with_terms.col(at);
        for (Index q = 0; q < own.rows(); ++q)
          half(mixture.parameter_at(j, q), at) = own(q, p) / 2;
      }
    }
    const Matrix squares = squares_.total();
    return {squares - half - half.transpose(), squares, score};
  }

 private:
  ScoreSweep sweep_;
  Block weighted_, shared_;
  ColumnSums sums_;
  CrossSums squares_, with_terms_;
  std::vector<CrossSums> own_squares_;
};

Curvature curvature_run(const Family& family, const Mixture& mixture,
                        const Rows& rows) {
  CurvatureSums densities(family, mixture, Side::kDensity);
  if (!family.has_masses()) {
    for (Index first = 0; first < rows.size; first += kBlockRows)
      densities.add(rows, first);
    return densities.total();
  }
  CurvatureSums masses(family, mixture, Side::kMass);
  Block scores(mixture.flat_size());
  Block weighted(mixture.flat_size());
  CrossSums squares(weighted, scores, true);
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    densities.add(rows, first);
    masses.add(rows, first);
    scores.matrix() =
        densities.sweep().scores.matrix() - masses.sweep().scores.matrix();
    kernels().multiply(scores.column(0), densities.sweep().weights.column(0),
                       weighted.column(0), weighted.columns());
    squares.add(weighted, scores);
  }
  const Curvature above = densities.total();
  const Curvature below = masses.total();
  return {above.observed + below.observed, squares.total(),
          *above.score + *below.score};
}

// Maps compute(run, first row) over runs of the rows, as reduce_rows() does.
template <typename Compute, typename Combine>
void over_runs(const Family& family, const Mixture& mixture, const Rows& rows,
               int threads, const Compute& compute, const Combine& combine) {
  // Each run makes its own densities, at a cost of the cube of the columns.
  const Index blocks = std::min<Index>(128, family.dim() * family.dim() / 32);
  const Index run =
      std::max(blocks * kBlockRows,
               run_length(real(mixture.size()) * family.row_cost()));
  reduce_rows(
      rows.size, run, family.law->traits.thread_safe ? threads : 1,
      4 * Index{threads} + 8,
      [&](Index first, Index count) {
        return compute(rows.slice(first, count), first);
      },
      combine);
}

// Stacks the blocks that find(sweep) gives, which have `columns` columns.
template <typename Kind, typename Find>
Matrix each_row(const Family& family, const Mixture& mixture, const Rows& rows,
                Side side, int threads, Index columns, const Find& find) {
  Matrix result(rows.size, columns);
  over_runs(
      family, mixture, rows, threads,
      [&](const Rows& run, Index offset) {
        Kind sweep(family, mixture, side);
        for (Index first = 0; first < run.size; first += kBlockRows) {
          const Index used = sweep.read(run, first);
          result.middleRows(offset + first, used) = find(sweep).topRows(used);
        }
        return run.size;
      },
      [](Index /*done*/) {});
  return result;
}

Curvature curvature_of(const Family& family, const Mixture& mixture,
                       const Rows& rows, int threads) {
  const Index size = mixture.flat_size();
  Curvature total{Matrix::Zero(size, size), Matrix::Zero(size, size),
                  Vector::Zero(size)};
  over_runs(
      family, mixture, rows, threads,
      [&](const Rows& run, Index /*first*/) {
        return curvature_run(family, mixture, run);
      },
      [&](const Curvature& run) {
        *total.score += *run.score;
        total.observed += run.observed;
        total.outer += run.outer;
      });
  return total;
}

// Whether two samples give each coordinate the same error, by either estimate
// of the information. They do not where a component or a level is rare, or
// where a direction is barely determined.
bool same_errors(const Curvature& a, const Curvature& b, double tolerance) {
  const Matrix identity = Matrix::Identity(a.outer.rows(), a.outer.rows());
  const auto agree = [&](const Matrix& one, const Matrix& other) {
    const auto first = solve_positive(one, identity);
    const auto second = solve_positive(other, identity);
    return first && second &&
           ((first->diagonal().array() / second->diagonal().array())
                .log()
                .abs() < 2 * tolerance)
               .all();
  };
  return agree(a.observed, b.observed) && agree(a.outer, b.outer);
}

}  // namespace

Expectation expect(const Family& family, const Mixture& mixture,
                   const Rows& rows, bool tally, int threads) {
  const Vector none = Vector::Zero(mixture.weights.size());
  Expectation total{0, none, std::vector<Tally>(mixture.size()), none,
                    Matrix::Zero(family.labels->size(), none.size())};
  const auto add = [&](Side side) {
    over_runs(
        family, mixture, rows, threads,
        [&](const Rows& run, Index /*first*/) {
          return expect_run(family, mixture, run, tally, side);
        },
        [&](const Expectation& run) {
          total.log_likelihood += run.log_likelihood;
          if (side == Side::kDensity) total.counts += run.counts;
          if (side == Side::kMass) total.masses -= run.counts;
          total.label_score += run.label_score;
          for (Index j = 0; j < count_of(run.tallies); ++j)
            total.tallies[j] += run.tallies[j];
        });
  };
  add(Side::kDensity);
  if (family.has_masses()) add(Side::kMass);
  return total;
}

Matrix log_terms(const Family& family, const Mixture& mixture, const Rows& rows,
                 Side side, int threads) {
  return each_row<DensitySweep>(
      family, mixture, rows, side, threads, mixture.weights.size(),
      [](DensitySweep& sweep) { return sweep.joint.matrix(); });
}

Matrix log_joint(const Family& family, const Mixture& mixture, const Rows& rows,
                 int threads) {
  Matrix joint = log_terms(family, mixture, rows, Side::kDensity, threads);
  if (family.has_masses())
    joint.colwise() -=
        log_row_sums(log_terms(family, mixture, rows, Side::kMass, threads));
  return joint;
}

Matrix row_scores(const Family& family, const Mixture& mixture,
                  const Rows& rows, int threads) {
  const auto scores = [&](Side side) {
    return each_row<ScoreSweep>(
        family, mixture, rows, side, threads, mixture.flat_size(),
        [](ScoreSweep& sweep) { return sweep.scores.matrix(); });
  };
  if (!family.has_masses()) return scores(Side::kDensity);
  return scores(Side::kDensity) - scores(Side::kMass);
}

Vector row_log_densities(const Family& family, const Mixture& mixture,
                         const Rows& rows, int threads) {
  const auto logs = [&](Side side) {
    return each_row<DensitySweep>(family, mixture, rows, side, threads, 1,
                                  [](DensitySweep& sweep) {
                                    sweep.find_posteriors();
                                    return sweep.log_density.matrix();
                                  });
  };
  if (!family.has_masses()) return logs(Side::kDensity);
  return logs(Side::kDensity) - logs(Side::kMass);
}

double LikelihoodCriterion::value(const Mixture& mixture) const {
  return -2 * expect(family_, mixture, rows_, false, threads_).log_likelihood;
}

Vector LikelihoodCriterion::score(const Mixture& mixture, double* value) const {
  const Vector at = mixture.flat();
  if (const std::lock_guard<std::mutex> lock(last_->reading);
      last_->at.size() == at.size() && last_->at == at) {
    if (value != nullptr) *value = last_->value;
    return last_->score;
  }
  const Expectation expected = expect(family_, mixture, rows_, true, threads_);
  if (value != nullptr) *value = -2 * expected.log_likelihood;
  Vector gradient(mixture.flat_size());
  gradient.head(mixture.weights.size()) =
      (expected.counts - expected.masses)
          .cwiseQuotient(mixture.weights.cwiseMax(1e-300))
          .cwiseMin(1e100);
  for (Index j = 0; j < mixture.size(); ++j) {
    const Vector part =
        family_.score(mixture.component(j), expected.tallies[j]);
    for (Index p = 0; p < part.size(); ++p)
      gradient[mixture.parameter_at(j, p)] = part[p];
  }
  gradient.tail(mixture.labels.size()) = Eigen::Map<const Vector>(
      expected.label_score.data(), mixture.labels.size());
  const std::lock_guard<std::mutex> lock(last_->reading);
  last_->at = at;
  last_->value = -2 * expected.log_likelihood;
  return last_->score = gradient;
}

double LikelihoodCriterion::settle(Mixture& mixture) const {
  if (rows_.size <= curvature_rows(mixture)) return value(mixture);
  double found = 0;
  score(mixture, &found);
  return found;
}

Index LikelihoodCriterion::curvature_rows(const Mixture& mixture) const {
  const double row_cost =
      real(mixture.size() * (1 + family_.dim())) * family_.row_cost() +
      square(real(mixture.flat_size()));
  return static_cast<Index>(
      std::max(kLeastCurvatureRows, kCurvatureBudget / row_cost));
}

Curvature LikelihoodCriterion::curvature(const Mixture& mixture,
                                         const Matrix& chart,
                                         double tolerance) const {
  const auto from = [&](const Rows& rows) {
    const Curvature flat = curvature_of(family_, mixture, rows, threads_);
    return Curvature{in_chart(flat.observed, chart),
                     in_chart(flat.outer, chart),
                     chart.transpose() * *flat.score};
  };
  Index size = curvature_rows(mixture);
  // The two samples together must be well short of all rows.
  for (; 2 * size < rows_.size; size *= kRowGrowth) {
    Curvature found = from(even_sample(rows_, size).view());
    found.score.reset();
    if (same_errors(found, from(even_sample(rows_, size * 3 / 7).view()),
                    tolerance))
      return found;
  }
  return from(rows_);
}

Vector LikelihoodCriterion::slope(const Mixture& mixture,
                                  const Matrix& chart) const {
  return -chart.transpose() * score(mixture);
}

LocalModel LikelihoodCriterion::expand(const Mixture& mixture,
                                       const Matrix& chart) const {
  const Curvature found = curvature(mixture, chart, kStepTolerance);
  return {found.score ? Vector(-*found.score) : slope(mixture, chart),
          found.observed};
}

}  // namespace foldmix
