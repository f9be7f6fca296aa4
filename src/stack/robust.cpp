// This file implements the median of means and Catoni's estimator, and the
// Huber-type whitening that precedes them.
#include "stack/robust.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "core/random.h"

namespace foldmix {
namespace {

double influence(double x) {
  return std::copysign(std::log1p(std::abs(x) + x * x / 2), x);
}

double influence_slope(double x) {
  return (1 + std::abs(x)) / (1 + std::abs(x) + x * x / 2);
}

// Returns factors that shrink whitened rows to within a radius. It grows with
// their `count`, so that clean data are hardly touched.
Vector huber_factors(const Matrix& whitened, double count) {
  const double radius = std::sqrt(real(whitened.cols()) * std::sqrt(count));
  return (radius / whitened.rowwise().norm().array().max(radius)).matrix();
}

// A RobustFrame gives the coordinates whitener * (feature - centre). `colourer`
// maps those back to the features.
struct RobustFrame {
  Vector centre;
  Matrix whitener;
  Matrix colourer;

  Summary summary(double count, const Vector& mean,
                  const Matrix& covariance) const {
    return {count, centre + colourer * mean, congruence(colourer, covariance)};
  }
};

RobustFrame huber_frame(const FeatureMap& map, const Rows& pilot) {
  const Matrix features = feature_matrix(map, pilot);
  RobustFrame frame{
      map.pilot_mean, Matrix::Identity(map.size(), map.size()), {}};
  Matrix covariance;
  for (int round = 0; round < 12; ++round) {
    Matrix centred = features.rowwise() - frame.centre.transpose();
    const Vector factors = huber_factors(
        tall_product(centred, frame.whitener.transpose()), real(pilot.size));
    const Vector move = centred.transpose() * factors / factors.sum();
    frame.centre += move;
    centred.rowwise() -= move.transpose();
    covariance = gram(factors.asDiagonal() * centred) / real(pilot.size);
    frame.whitener = nested_whitener(covariance).matrix;
  }
  frame.colourer = product(covariance, frame.whitener.transpose());
  return frame;
}

RowSource whitened_rows(const FeatureMap& map, const Rows& rows,
                        const RobustFrame& frame) {
  return [&map, &rows, &frame](const SliceVisitor& visit) {
    each_slice(rows, 1024, [&](const Rows& slice, Index /*first*/) {
      Vector weights(slice.size);
      for (Index i = 0; i < slice.size; ++i) weights[i] = slice.weight(i);
      visit(tall_product(
                feature_matrix(map, slice).rowwise() - frame.centre.transpose(),
                frame.whitener.transpose()),
            weights);
    });
  };
}

// Rows are dealt to the blocks at random, since their order may follow their
// values. A row of weight w counts as w copies, which are dealt separately. If
// w is very large, most of them are first shared equally among the blocks.
Vector median_of_means(const RowSource& source, Index columns, Index blocks,
                       std::uint64_t seed) {
  Matrix sums = Matrix::Zero(columns, blocks);
  Vector sizes = Vector::Zero(blocks);
  Random random(seed);
  source([&](const Matrix& values, const Vector& weights) {
    for (Index i = 0; i < values.rows(); ++i) {
      const auto add = [&](Index block, double weight) {
        sums.col(block) += weight * values.row(i).transpose();
        sizes[block] += weight;
      };
      const double rounds =
          std::max(0.0, std::floor(weights[i] / real(blocks)) - 100);
      for (Index block = 0; rounds > 0 && block < blocks; ++block)
        add(block, rounds);
      const double rest = weights[i] - rounds * real(blocks);
      for (Index copy = 0; real(copy) < rest; ++copy)
        add(random.below(blocks), std::min(1.0, rest - real(copy)));
    }
  });
  const Matrix means = sizes.cwiseInverse().asDiagonal() * sums.transpose();
  return column_quantiles(rows_at(means, where(sizes.array() > 0)), 0.5);
}

}  // namespace

Vector catoni_mean(const RowSource& source, Vector start, const Vector& rates) {
  for (int iteration = 0; iteration < 200; ++iteration) {
    Vector sums = Vector::Zero(start.size());
    double count = 0;
    source([&](const Matrix& values, const Vector& weights) {
      check_interrupt();
      const Matrix scaled =
          (values.rowwise() - start.transpose()) * rates.asDiagonal();
      sums += scaled.unaryExpr(&influence).transpose() * weights;
      count += weights.sum();
    });
    // The slope of psi is at most one, so this step never overshoots.
    start += (sums / count).cwiseQuotient(rates);
    if (!(sums.cwiseAbs().maxCoeff() > 1e-9 * std::sqrt(count))) break;
  }
  return start;
}

// This is an expansion of the exact value in 1 / blocks. It tends to pi / 2.
double median_inflation(Index blocks) {
  const double odd = real(blocks + 1 - blocks % 2);
  return kPi / 2 * real(blocks) / (odd + 2) *
         (1 + kPi / (2 * (odd + 4)) +
          13 * kPi * kPi / (24 * (odd + 4) * (odd + 6)));
}

double catoni_rate(double count, double delta) {
  return std::sqrt(2 * std::log(2 / delta) / count);
}

Summary median_of_means_summary(const FeatureMap& map, const Rows& rows,
                                const Rows& pilot, Index blocks,
                                std::uint64_t seed) {
  const RobustFrame frame = huber_frame(map, pilot);
  const RowSource source = whitened_rows(map, rows, frame);
  const Index size = frame.whitener.rows();
  const double count = rows.total_weight();
  const Vector mean = median_of_means(source, size, blocks, seed);
  Matrix second = Matrix::Zero(size, size);
  source([&](const Matrix& values, const Vector& weights) {
    const Vector factors =
        huber_factors(values, count).cwiseProduct(weights.cwiseSqrt());
    second += gram(factors.asDiagonal() * values);
  });
  // The correlation of the medians of two normal columns is 2 / pi times the
  // arcsine of the columns' correlation.
  const Vector root = (second.diagonal() / count).cwiseSqrt();
  const Matrix scales = root * root.transpose();
  const Matrix arcsines =
      (second / count).cwiseQuotient(scales).unaryExpr([](double correlation) {
        return std::asin(std::clamp(correlation, -1.0, 1.0)) * 2 / kPi;
      });
  return frame.summary(
      count, mean, median_inflation(blocks) * arcsines.cwiseProduct(scales));
}

Summary catoni_summary(const FeatureMap& map, const Rows& rows,
                       const Rows& pilot, double delta) {
  const RobustFrame frame = huber_frame(map, pilot);
  const RowSource source = whitened_rows(map, rows, frame);
  const Index size = frame.whitener.rows();
  const double count = rows.total_weight();
  const double rate = catoni_rate(count, delta);
  const Vector mean =
      catoni_mean(source, Vector::Zero(size), Vector::Constant(size, rate));
  Matrix meat = Matrix::Zero(size, size);
  Vector slopes = Vector::Zero(size);
  source([&](const Matrix& values, const Vector& weights) {
    const Matrix scaled = rate * (values.rowwise() - mean.transpose());
    meat +=
        gram(weights.cwiseSqrt().asDiagonal() * scaled.unaryExpr(&influence));
    slopes += scaled.unaryExpr(&influence_slope).transpose() * weights;
  });
  const Matrix bread = (rate * slopes / count).cwiseInverse().asDiagonal();
  return frame.summary(count, mean, congruence(bread, meat / count));
}

}  // namespace foldmix
