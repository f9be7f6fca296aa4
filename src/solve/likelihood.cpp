#include "solve/likelihood.h"

#include <cmath>

#include "core/parallel.h"

namespace foldmix {
namespace {

// The state of one thread's sweep through a run of rows.
struct Sweep {
  Sweep(const Family& law, const Mixture& mixture)
      : family(law),
        log_weights(mixture.weights.cwiseMax(1e-300).array().log()),
        reader(law.space().centre, law.space().scale),
        z(law.dim()),
        joint(mixture.weights.size()) {
    for (Index j = 0; j < mixture.size(); ++j) {
      densities.push_back(law.density(mixture.component(j)));
    }
  }

  void evaluate(const Rows& rows, Index first, Index count) {
    check_interrupt();
    reader.read(rows, first, count, z.column(0));
    // Beyond this a row is no less an outlier, but its square would overflow.
    z.matrix() = z.matrix().cwiseMin(1e100).cwiseMax(-1e100);
    for (Index j = 0; j < joint.columns(); ++j) {
      if (j < count_of(densities)) {
        densities[j]->evaluate(z, joint.column(j));
      } else {
        family.log_background(z, joint.column(j));
      }
      kernels().subtract(joint.column(j), -log_weights[j], joint.column(j));
    }
  }

  const Family& family;
  Vector log_weights;
  BlockReader reader;
  Block z, joint;
  std::vector<std::unique_ptr<Density>> densities;
};

Expectation expect_run(const Family& family, const Mixture& mixture,
                       const Rows& rows, Index first, Index count, bool tally) {
  Sweep sweep(family, mixture);
  Block work(2);
  auto weights = work.matrix().col(0);
  auto log_density = work.matrix().col(1);
  ColumnSums counts(sweep.joint.columns(), false);
  Expectation result;
  for (const Index end = first + count; first < end; first += kBlockRows) {
    const Index used = std::min(kBlockRows, end - first);
    sweep.evaluate(rows, first, used);
    double* const shares = sweep.joint.column(0);
    log_density.setZero();
    kernels().softmax(shares, sweep.joint.columns(), log_density.data());
    weights.setZero();
    for (Index i = 0; i < used; ++i) weights[i] = rows.weight(first + i);
    result.log_likelihood += weights.head(used).dot(log_density.head(used));
    kernels().multiply(shares, weights.data(), shares, sweep.joint.columns());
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

int usable(const Family& family, int threads) {
  return family.thread_safe() ? threads : 1;
}

}  // namespace

Expectation expect(const Family& family, const Mixture& mixture,
                   const Rows& rows, bool tally, int threads) {
  Expectation total{0, Vector::Zero(mixture.weights.size()),
                    std::vector<Tally>(mixture.size())};
  reduce_rows(
      rows.size, usable(family, threads), 64,
      [&](Index first, Index count) {
        return expect_run(family, mixture, rows, first, count, tally);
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
  reduce_rows(
      rows.size, usable(family, threads), 64,
      [&](Index first, Index count) {
        Sweep sweep(family, mixture);
        for (const Index end = first + count; first < end;
             first += kBlockRows) {
          const Index used = std::min(kBlockRows, end - first);
          sweep.evaluate(rows, first, used);
          result.middleRows(first, used) = sweep.joint.matrix().topRows(used);
        }
        return count;
      },
      [](Index /*done*/) {});
  return result;
}

double LikelihoodCriterion::value(const Mixture& mixture) const {
  return -2 * expect(family_, mixture, rows_, false, threads_).log_likelihood;
}

Vector LikelihoodCriterion::score(const Mixture& mixture,
                                  const Rows& rows) const {
  const Expectation expected = expect(family_, mixture, rows, true, threads_);
  Vector gradient(mixture.flat_size());
  gradient.head(mixture.weights.size()) =
      expected.counts.cwiseQuotient(mixture.weights.cwiseMax(1e-300))
          .cwiseMin(1e100);
  for (Index j = 0; j < mixture.size(); ++j) {
    const Vector part =
        family_.score(mixture.component(j), expected.tallies[j]);
    gradient.segment(mixture.location_at(j), family_.dim()) =
        part.head(family_.dim());
    gradient.segment(mixture.shape_at(j), family_.shape_size()) =
        part.tail(family_.shape_size());
  }
  return gradient;
}

LocalModel LikelihoodCriterion::expand(const Model& model,
                                       const Mixture& mixture,
                                       const Matrix& chart) const {
  const double scale = rows_.total_weight() / curvature_rows_.total_weight();
  return {-chart.transpose() * score(mixture, rows_),
          -scale *
              difference_hessian(model, mixture, chart, [&](const Mixture& at) {
                return score(at, curvature_rows_);
              })};
}

}  // namespace foldmix
