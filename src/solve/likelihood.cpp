#include "solve/likelihood.h"

#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

// One thread's sweep through a run of rows. A block's `joint` holds each weight
// times its density, on the log scale, and then each row's shares. Masses
// divide the densities, so their rows have negative weights.
struct Sweep {
  Sweep(const Family& own, const Mixture& mixture, Side own_side)
      : family(own),
        size(mixture.size()),
        side(own_side),
        log_weights(mixture.weights.cwiseMax(1e-300).array().log()),
        reader(own, side),
        background(mixture.has_background() ? own.background(side) : nullptr),
        joint(mixture.weights.size()),
        weights(1),
        log_density(1) {}

  // component(j, out) must give the log density of component j at `z`.
  template <typename Evaluate>
  void evaluate(const Evaluate& component) {
    check_interrupt();
    for (Index j = 0; j < size; ++j) component(j, joint.column(j));
    if (background) background->evaluate(*z, joint.column(size));
    for (Index j = 0; j < joint.columns(); ++j)
      joint.array(j) += log_weights[j];
  }

  // The number of rows read.
  Index read(const Rows& rows, Index first) {
    const Index count = std::min(kBlockRows, rows.size - first);
    z = &reader.read(rows, first, count);
    weights.read_weights(rows, first, count);
    if (side == Side::kMass) weights.matrix() *= -1;
    return count;
  }

  void find_shares() {
    log_density.matrix().setZero();
    kernels().softmax(joint.column(0), joint.columns(), false,
                      log_density.column(0));
  }

  void weigh_shares() { joint.scale(weights.column(0)); }

  const Family& family;
  Index size;
  Side side;
  Vector log_weights;
  RowReader reader;
  std::unique_ptr<Density> background;
  const Block* z = nullptr;
  Block joint, weights, log_density;
};

struct DensitySweep : Sweep {
  DensitySweep(const Family& own, const Mixture& mixture, Side own_side,
               bool tallied = false)
      : Sweep(own, mixture, own_side) {
    for (Index j = 0; j < size; ++j)
      densities.push_back(own.density(mixture.component(j), side, tallied));
  }

  void find_joint() {
    evaluate([&](Index j, double* out) { densities[j]->evaluate(*z, out); });
  }

  std::vector<std::unique_ptr<Density>> densities;
};

// `own[j]` holds the scores of component j's density, and `scores` the
// mixture's.
struct ScoreSweep : Sweep {
  ScoreSweep(const Family& of, const Mixture& at, Side own_side)
      : Sweep(of, at, own_side), mixture(at), scores(at.flat_size()) {
    for (Index j = 0; j < size; ++j) {
      derivatives.push_back(of.derivatives(at.component(j), side));
      own.emplace_back(of.dim() + of.shape_size());
    }
  }

  void find_scores() {
    evaluate([&](Index j, double* out) {
      derivatives[j]->evaluate(*z, out, own[j]);
    });
    find_shares();
    for (Index j = 0; j < joint.columns(); ++j) {
      scores.matrix().col(j) =
          (joint.matrix().col(j) * std::exp(-log_weights[j])).cwiseMin(1e100);
      if (j == size) break;
      kernels().multiply(own[j].column(0), joint.column(j),
                         scores.column(mixture.location_at(j)), family.dim());
      kernels().multiply(own[j].column(family.dim()), joint.column(j),
                         scores.column(mixture.shape_at(j)),
                         family.shape_size());
    }
  }

  const Mixture& mixture;
  Block scores;
  std::vector<Block> own;
  std::vector<std::unique_ptr<Derivatives>> derivatives;
};

Expectation expect_run(const Family& family, const Mixture& mixture,
                       const Rows& rows, bool tally, Side side) {
  DensitySweep sweep(family, mixture, side, tally);
  ColumnSums counts(sweep.joint.columns(), false);
  Expectation result;
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    const Index used = sweep.read(rows, first);
    sweep.find_joint();
    sweep.find_shares();
    result.log_likelihood += sweep.weights.matrix().col(0).head(used).dot(
        sweep.log_density.matrix().col(0).head(used));
    sweep.weigh_shares();
    counts.add(sweep.joint);
    for (Index j = 0; tally && j < mixture.size(); ++j) {
      sweep.densities[j]->add(*sweep.z, sweep.joint.column(j));
    }
  }
  result.counts = counts.total();
  for (Index j = 0; tally && j < mixture.size(); ++j) {
    result.tallies.push_back(sweep.densities[j]->tally());
  }
  return result;
}

// The Hessian of log f is f''/f less the square of the score, and f''/f joins
// no two components.
class CurvatureSums {
 public:
  CurvatureSums(const Family& family, const Mixture& mixture, Side side)
      : sweep_(family, mixture, side),
        weighted_(mixture.flat_size()),
        shared_(family.dim() + family.shape_size()),
        sums_(weighted_.columns(), false),
        squares_(weighted_, weighted_, true),
        own_squares_(mixture.size(), {shared_, shared_, true}) {}

  const ScoreSweep& sweep() const { return sweep_; }

  void add(const Rows& rows, Index first) {
    const Index used = sweep_.read(rows, first);
    sweep_.find_scores();
    const bool plain = used == kBlockRows && rows.weights == nullptr &&
                       sweep_.side == Side::kDensity;
    if (!plain)
      kernels().multiply(sweep_.scores.column(0), sweep_.weights.column(0),
                         weighted_.column(0), weighted_.columns());
    sums_.add(plain ? sweep_.scores : weighted_);
    squares_.add(plain ? sweep_.scores : weighted_, sweep_.scores);
    sweep_.weigh_shares();
    for (Index j = 0; j < sweep_.size; ++j) {
      sweep_.derivatives[j]->add(*sweep_.z, sweep_.joint.column(j));
      kernels().multiply(sweep_.own[j].column(0), sweep_.joint.column(j),
                         shared_.column(0), shared_.columns());
      own_squares_[j].add(shared_, sweep_.own[j]);
    }
  }

  Curvature total() const {
    const Mixture& mixture = sweep_.mixture;
    Curvature found{squares_.total(), squares_.total(), sums_.total()};
    for (Index j = 0; j < mixture.size(); ++j) {
      const Matrix own =
          sweep_.derivatives[j]->hessian() + own_squares_[j].total();
      for (Index p = 0; p < own.cols(); ++p) {
        const Index at = mixture.parameter_at(j, p);
        const double with_weight =
            (*found.score)[at] * std::exp(-sweep_.log_weights[j]);
        found.observed(at, j) -= with_weight;
        found.observed(j, at) -= with_weight;
        for (Index q = 0; q < own.rows(); ++q)
          found.observed(mixture.parameter_at(j, q), at) -= own(q, p);
      }
    }
    return found;
  }

 private:
  ScoreSweep sweep_;
  Block weighted_, shared_;
  ColumnSums sums_;
  CrossSums squares_;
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

// One row a row: the block that find(sweep) gives, of `columns` columns.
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

// Whether two samples give each coordinate the same error.
// They do not where a component is rare, or a direction is barely determined.
bool same_errors(const Curvature& a, const Curvature& b, double tolerance) {
  const Matrix identity = Matrix::Identity(a.outer.rows(), a.outer.rows());
  const auto first = solve_positive(a.observed, identity);
  const auto second = solve_positive(b.observed, identity);
  return first && second &&
         ((first->diagonal().array() / second->diagonal().array()).log().abs() <
          2 * tolerance)
             .all();
}

}  // namespace

Expectation expect(const Family& family, const Mixture& mixture,
                   const Rows& rows, bool tally, int threads) {
  const Vector none = Vector::Zero(mixture.weights.size());
  Expectation total{0, none, std::vector<Tally>(mixture.size()), none};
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
  return each_row<DensitySweep>(family, mixture, rows, side, threads,
                                mixture.weights.size(),
                                [](DensitySweep& sweep) {
                                  sweep.find_joint();
                                  return sweep.joint.matrix();
                                });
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
    return each_row<ScoreSweep>(family, mixture, rows, side, threads,
                                mixture.flat_size(), [](ScoreSweep& sweep) {
                                  sweep.find_scores();
                                  return sweep.scores.matrix();
                                });
  };
  if (!family.has_masses()) return scores(Side::kDensity);
  return scores(Side::kDensity) - scores(Side::kMass);
}

Vector row_log_densities(const Family& family, const Mixture& mixture,
                         const Rows& rows, int threads) {
  const auto logs = [&](Side side) {
    return each_row<DensitySweep>(family, mixture, rows, side, threads, 1,
                                  [](DensitySweep& sweep) {
                                    sweep.find_joint();
                                    sweep.find_shares();
                                    return sweep.log_density.matrix();
                                  });
  };
  if (!family.has_masses()) return logs(Side::kDensity);
  return logs(Side::kDensity) - logs(Side::kMass);
}

Vector log_row_sums(const Matrix& logs) {
  const Vector top = logs.rowwise().maxCoeff();
  return top.array() +
         (logs.colwise() - top).array().exp().rowwise().sum().log();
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
  for (int round = 0; size < rows_.size; ++round, size *= kRowGrowth) {
    Curvature found = from(even_sample(rows_, size).view());
    found.score.reset();
    if (round == kCurvatureRounds ||
        same_errors(found, from(even_sample(rows_, size * 3 / 7).view()),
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
