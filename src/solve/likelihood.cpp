#include "solve/likelihood.h"

#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

// One thread's sweep through a run of rows. A block's `joint` holds each weight
// times its density, on the log scale, and then each row's shares.
struct Sweep {
  Sweep(const Family& law, const Mixture& mixture)
      : family(law),
        size(mixture.size()),
        log_weights(mixture.weights.cwiseMax(1e-300).array().log()),
        reader(law.space().centre, law.space().scale),
        z(law.dim()),
        joint(mixture.weights.size()),
        weights(1),
        log_density(1) {}

  // component(j, out) must give the log density of component j at `z`.
  template <typename Evaluate>
  void evaluate(const Evaluate& component) {
    check_interrupt();
    for (Index j = 0; j < joint.columns(); ++j) {
      if (j < size) {
        component(j, joint.column(j));
      } else {
        family.log_background(z, joint.column(j));
      }
      kernels().subtract(joint.column(j), -log_weights[j], joint.column(j));
    }
  }

  // The number of rows read.
  Index read(const Rows& rows, Index first) {
    const Index count = std::min(kBlockRows, rows.size - first);
    reader.read(rows, first, count, z.column(0));
    // Beyond this a row is no less an outlier, but its square would overflow.
    z.matrix() = z.matrix().cwiseMin(1e100).cwiseMax(-1e100);
    weights.matrix().setOnes();
    if (rows.weights != nullptr)
      std::copy_n(rows.weights + first, count, weights.column(0));
    weights.matrix().bottomRows(kBlockRows - count).setZero();
    return count;
  }

  void find_shares() {
    log_density.matrix().setZero();
    kernels().softmax(joint.column(0), joint.columns(), false,
                      log_density.column(0));
  }

  void weigh_shares() {
    kernels().multiply(joint.column(0), weights.column(0), joint.column(0),
                       joint.columns());
  }

  const Family& family;
  Index size;
  Vector log_weights;
  BlockReader reader;
  Block z, joint, weights, log_density;
};

struct DensitySweep : Sweep {
  DensitySweep(const Family& law, const Mixture& mixture)
      : Sweep(law, mixture) {
    for (Index j = 0; j < size; ++j)
      densities.push_back(law.density(mixture.component(j)));
  }

  void find_joint() {
    evaluate([&](Index j, double* out) { densities[j]->evaluate(z, out); });
  }

  std::vector<std::unique_ptr<Density>> densities;
};

// `own[j]` holds the scores of component j's density, and `scores` the
// mixture's.
struct ScoreSweep : Sweep {
  ScoreSweep(const Family& law, const Mixture& at)
      : Sweep(law, at), mixture(at), scores(at.flat_size()) {
    for (Index j = 0; j < size; ++j) {
      derivatives.push_back(law.derivatives(at.component(j)));
      own.emplace_back(law.dim() + law.shape_size());
    }
  }

  void find_scores() {
    evaluate([&](Index j, double* out) {
      derivatives[j]->evaluate(z, out, own[j]);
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
                       const Rows& rows, bool tally) {
  DensitySweep sweep(family, mixture);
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
      sweep.densities[j]->add(sweep.z, sweep.joint.column(j));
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
Information information_run(const Family& family, const Mixture& mixture,
                            const Rows& rows) {
  ScoreSweep sweep(family, mixture);
  Block weighted(mixture.flat_size());
  Block shared(family.dim() + family.shape_size());
  ColumnSums sums(weighted.columns(), false);
  CrossSums squares(weighted, weighted, true);
  std::vector<CrossSums> own_squares(mixture.size(), {shared, shared, true});
  for (Index first = 0; first < rows.size; first += kBlockRows) {
    const Index used = sweep.read(rows, first);
    sweep.find_scores();
    const bool plain = used == kBlockRows && rows.weights == nullptr;
    if (!plain)
      kernels().multiply(sweep.scores.column(0), sweep.weights.column(0),
                         weighted.column(0), weighted.columns());
    sums.add(plain ? sweep.scores : weighted);
    squares.add(plain ? sweep.scores : weighted, sweep.scores);
    sweep.weigh_shares();
    for (Index j = 0; j < mixture.size(); ++j) {
      sweep.derivatives[j]->add(sweep.z, sweep.joint.column(j));
      kernels().multiply(sweep.own[j].column(0), sweep.joint.column(j),
                         shared.column(0), shared.columns());
      own_squares[j].add(shared, sweep.own[j]);
    }
  }
  Information found{sums.total(), squares.total(), squares.total()};
  for (Index j = 0; j < mixture.size(); ++j) {
    const Matrix own = sweep.derivatives[j]->hessian() + own_squares[j].total();
    for (Index p = 0; p < own.cols(); ++p) {
      const Index at = mixture.parameter_at(j, p);
      const double with_weight =
          found.score[at] * std::exp(-sweep.log_weights[j]);
      found.observed(at, j) -= with_weight;
      found.observed(j, at) -= with_weight;
      for (Index q = 0; q < own.rows(); ++q)
        found.observed(mixture.parameter_at(j, q), at) -= own(q, p);
    }
  }
  return found;
}

// Maps compute(run, first row) over runs of the rows, as reduce_rows() does.
template <typename Compute, typename Combine>
void over_runs(const Family& family, const Mixture& mixture, const Rows& rows,
               int threads, const Compute& compute, const Combine& combine) {
  reduce_rows(
      rows.size, run_length(real(mixture.size()) * family.row_cost()),
      family.thread_safe() ? threads : 1, 4 * Index{threads} + 8,
      [&](Index first, Index count) {
        return compute(rows.slice(first, count), first);
      },
      combine);
}

}  // namespace

Expectation expect(const Family& family, const Mixture& mixture,
                   const Rows& rows, bool tally, int threads) {
  Expectation total{0, Vector::Zero(mixture.weights.size()),
                    std::vector<Tally>(mixture.size())};
  over_runs(
      family, mixture, rows, threads,
      [&](const Rows& run, Index /*first*/) {
        return expect_run(family, mixture, run, tally);
      },
      [&](const Expectation& run) {
        total.log_likelihood += run.log_likelihood;
        total.counts += run.counts;
        for (Index j = 0; j < count_of(run.tallies); ++j) {
          total.tallies[j] += run.tallies[j];
        }
      });
  return total;
}

Matrix log_joint(const Family& family, const Mixture& mixture, const Rows& rows,
                 int threads) {
  Matrix result(rows.size, mixture.weights.size());
  over_runs(
      family, mixture, rows, threads,
      [&](const Rows& run, Index offset) {
        DensitySweep sweep(family, mixture);
        for (Index first = 0; first < run.size; first += kBlockRows) {
          const Index used = sweep.read(run, first);
          sweep.find_joint();
          result.middleRows(offset + first, used) =
              sweep.joint.matrix().topRows(used);
        }
        return run.size;
      },
      [](Index /*done*/) {});
  return result;
}

Matrix row_scores(const Family& family, const Mixture& mixture,
                  const Rows& rows, int threads) {
  Matrix result(rows.size, mixture.flat_size());
  over_runs(
      family, mixture, rows, threads,
      [&](const Rows& run, Index offset) {
        ScoreSweep sweep(family, mixture);
        for (Index first = 0; first < run.size; first += kBlockRows) {
          const Index used = sweep.read(run, first);
          sweep.find_scores();
          result.middleRows(offset + first, used) =
              sweep.scores.matrix().topRows(used);
        }
        return run.size;
      },
      [](Index /*done*/) {});
  return result;
}

Information information(const Family& family, const Mixture& mixture,
                        const Rows& rows, int threads) {
  const Index size = mixture.flat_size();
  Information total{Vector::Zero(size), Matrix::Zero(size, size),
                    Matrix::Zero(size, size)};
  over_runs(
      family, mixture, rows, threads,
      [&](const Rows& run, Index /*first*/) {
        return information_run(family, mixture, run);
      },
      [&](const Information& run) {
        total.score += run.score;
        total.observed += run.observed;
        total.outer += run.outer;
      });
  return total;
}

double LikelihoodCriterion::value(const Mixture& mixture) const {
  return -2 * expect(family_, mixture, rows_, false, threads_).log_likelihood;
}

Vector LikelihoodCriterion::score(const Mixture& mixture, double* value) const {
  const Expectation expected = expect(family_, mixture, rows_, true, threads_);
  if (value != nullptr) *value = -2 * expected.log_likelihood;
  Vector gradient(mixture.flat_size());
  gradient.head(mixture.weights.size()) =
      expected.counts.cwiseQuotient(mixture.weights.cwiseMax(1e-300))
          .cwiseMin(1e100);
  for (Index j = 0; j < mixture.size(); ++j) {
    const Vector part =
        family_.score(mixture.component(j), expected.tallies[j]);
    for (Index p = 0; p < part.size(); ++p)
      gradient[mixture.parameter_at(j, p)] = part[p];
  }
  return gradient;
}

Information LikelihoodCriterion::information(const Mixture& mixture) const {
  const double row_cost =
      real(mixture.size() * (1 + family_.dim())) * family_.row_cost() +
      square(real(mixture.flat_size()));
  const double affordable =
      std::max(kLeastCurvatureRows, kCurvatureBudget / row_cost);
  if (real(rows_.size) <= affordable)
    return foldmix::information(family_, mixture, rows_, threads_);
  const RowCopy sample = even_sample(rows_, static_cast<Index>(affordable));
  Information found =
      foldmix::information(family_, mixture, sample.view(), threads_);
  found.score = score(mixture);
  return found;
}

Vector LikelihoodCriterion::slope(const Mixture& mixture,
                                  const Matrix& chart) const {
  return -chart.transpose() * score(mixture);
}

LocalModel LikelihoodCriterion::expand(const Model& /*model*/,
                                       const Mixture& mixture,
                                       const Matrix& chart) const {
  const Information found = information(mixture);
  return {-chart.transpose() * found.score, in_chart(found.observed, chart)};
}

}  // namespace foldmix
