// A row is g'(mean + noise) plus its own errors, and only some of its columns
// may have been seen. Every row and image can so have a covariance of its own,
// and a whole block of them is inverted at once.
#include <cmath>

#include "core/linalg.h"
#include "core/special.h"
#include "family/elliptical.h"

namespace foldmix {
namespace {

// The log density as a function of the squared distance and of the number of
// columns seen.
class Radial {
 public:
  Radial(double df, Index dim)
      : df_(df), constants_(dim + 1), slopes_(dim + 1) {
    for (Index seen = 0; seen <= dim; ++seen) {
      const double half = real(seen) / 2;
      constants_[seen] =
          gaussian() ? -half * std::log(2 * kPi)
                     : log_rising(df / 2, half) - half * std::log(df * kPi);
      slopes_[seen] =
          gaussian() ? 0 : df * log_rising_slope(df / 2, half) / 2 - half;
    }
  }

  bool gaussian() const { return df_ == kInfinity; }
  BlockColumn constant(const BlockColumn& seen) const {
    return look_up(constants_, seen);
  }

  BlockColumn log_decay(const BlockColumn& squares,
                        const BlockColumn& seen) const {
    if (gaussian()) return -squares / 2;
    return -(df_ + seen) / 2 * (squares / df_).log1p();
  }

  // Minus twice the derivative in the squared distance.
  BlockColumn weight(const BlockColumn& squares,
                     const BlockColumn& seen) const {
    if (gaussian()) return BlockColumn::Ones();
    return (df_ + seen) / (df_ + squares);
  }

  // The derivative in the log degrees of freedom.
  BlockColumn df_score(const BlockColumn& squares,
                       const BlockColumn& seen) const {
    return look_up(slopes_, seen) +
           (weight(squares, seen) * squares - df_ * (squares / df_).log1p()) /
               2;
  }

 private:
  static BlockColumn look_up(const Vector& table, const BlockColumn& seen) {
    return seen.unaryExpr(
        [&](double count) { return table[static_cast<Index>(count)]; });
  }

  double df_;
  Vector constants_, slopes_;
};

class PartDensity {
 public:
  PartDensity(const RowLayout& layout, const ListedPart& part,
              const Elliptical& law)
      : at_(layout),
        part_(part),
        law_(law),
        dim_(part.dim),
        order_(count_of(part.elements)),
        run_(law.commutes ? order_ : 1),
        radial_(law.df, dim_),
        precision_(dim_ * dim_),
        products_(dim_ * dim_),
        chances_(order_),
        residual_(dim_),
        pulled_(dim_),
        work_(std::max(dim_, count_of(law.changes))) {}

  // Adds to `log_density`.
  void evaluate(const Block& rows, const Block& means, double* log_density) {
    const bool plain =
        rows.matrix().middleCols(at_.seen + part_.offset, dim_).isOnes(0) &&
        rows.matrix().middleCols(at_.variances + part_.offset, dim_).isZero(0);
    if (!plain || !plain_) inverted_ = -1;
    plain_ = plain;
    for (Index g = 0; g < order_; ++g) {
      measure(rows, means, g);
      chances_.array(g) = constant_ + radial_.log_decay(squares_, seen_);
    }
    kernels().softmax(chances_.column(0), order_, false, log_density);
  }

  // Adds to `scores`, and sets their weight.
  void differentiate(const Block& rows, const Block& means, Block& scores) {
    const Index last = scores.columns() - 1;
    scores.array(last).setZero();
    for (Index first = 0; first < order_; first += run_) {
      if (chances_.matrix().middleCols(first, run_).isZero(0)) continue;
      products_.matrix().setZero();
      BlockColumn total = BlockColumn::Zero();
      for (Index g = first; g < first + run_; ++g) {
        if (chances_.matrix().col(g).isZero(0)) continue;
        add_image(rows, means, g, scores);
        total += chances_.array(g);
      }
      for (Index e = 0; e < dim_ * dim_; ++e)
        products_.array(e) -= total * precision_.array(e);
      kernels().combine(products_.column(0), dim_ * dim_,
                        halved_changes_.data(), nullptr, false, work_.column(0),
                        halved_changes_.cols());
      scores.matrix().middleCols(means.columns(), halved_changes_.cols()) +=
          work_.matrix().leftCols(halved_changes_.cols());
    }
  }

 private:
  void add_image(const Block& rows, const Block& means, Index g,
                 Block& scores) {
    const Index last = scores.columns() - 1;
    measure(rows, means, g);
    const BlockColumn weight =
        chances_.array(g) * radial_.weight(squares_, seen_);
    scores.array(last) += weight;
    if (law_.free_df)
      scores.array(last - 1) +=
          chances_.array(g) * radial_.df_score(squares_, seen_);
    for (Index a = 0; a < dim_; ++a) {
      residual_.array(a) = weight * pulled_.array(a);
      for (Index b = 0; b < dim_; ++b)
        products_.array(a * dim_ + b) += residual_.array(a) * pulled_.array(b);
    }
    back_ = part_.elements[g].transpose();
    kernels().combine(residual_.column(0), dim_, back_.data(), nullptr, false,
                      work_.column(0), dim_);
    scores.matrix().middleCols(part_.offset, dim_) +=
        work_.matrix().leftCols(dim_);
  }

  // Each row's residual from image g, times the precision, and its square.
  void measure(const Block& rows, const Block& means, Index g) {
    const Kernels& kernel = kernels();
    if (inverted_ != g / run_) invert(rows, g / run_);
    kernel.combine(means.column(part_.offset), dim_, part_.elements[g].data(),
                   nullptr, false, residual_.column(0), dim_);
    residual_.matrix() =
        rows.matrix().middleCols(part_.offset, dim_) - residual_.matrix();
    for (Index a = 0; a < dim_; ++a)
      kernel.dot(precision_.column(a * dim_), residual_.column(0), dim_,
                 pulled_.column(a));
    kernel.dot(pulled_.column(0), residual_.column(0), dim_, squares_.data());
  }

  void turn_law(Index run) {
    const auto turned = [&](const Matrix& symmetric) {
      return congruence(
          part_.elements[run].transpose(),
          symmetric.block(part_.offset, part_.offset, dim_, dim_));
    };
    covariance_ = turned(law_.covariance);
    halved_changes_.resize(dim_ * dim_, count_of(law_.changes));
    for (Index e = 0; e < halved_changes_.cols(); ++e)
      Eigen::Map<Matrix>(halved_changes_.col(e).data(), dim_, dim_) =
          turned(law_.changes[e]) / 2;
  }

  // Gauss-Jordan elimination. A column that was not seen stands apart with unit
  // variance, and then gets no precision.
  void invert(const Block& rows, Index run) {
    if (run_ < order_ || covariance_.size() == 0) turn_law(run);
    inverted_ = run;
    const auto entry = [&](Index a, Index b) {
      return precision_.array(a * dim_ + b);
    };
    const auto seen = [&](Index a) {
      return rows.array(at_.seen + part_.offset + a);
    };
    seen_.setZero();
    for (Index a = 0; a < dim_; ++a) {
      for (Index b = 0; b < dim_; ++b)
        entry(a, b) = covariance_(a, b) * seen(a) * seen(b);
      entry(a, a) +=
          rows.array(at_.variances + part_.offset + a) + (1 - seen(a));
      seen_ += seen(a);
    }
    constant_ = radial_.constant(seen_) - std::log(real(order_));
    for (Index pivot = 0; pivot < dim_; ++pivot) {
      const BlockColumn inverse = entry(pivot, pivot).inverse();
      constant_ += inverse.log() / 2;
      entry(pivot, pivot).setOnes();
      kernels().multiply(precision_.column(pivot * dim_), inverse.data(),
                         precision_.column(pivot * dim_), dim_);
      for (Index a = 0; a < dim_; ++a) {
        if (a == pivot) continue;
        const BlockColumn factor = entry(a, pivot);
        entry(a, pivot).setZero();
        for (Index b = 0; b < dim_; ++b)
          entry(a, b) -= factor * entry(pivot, b);
      }
    }
    for (Index a = 0; a < dim_; ++a) entry(a, a) *= seen(a);
  }

  const RowLayout& at_;
  const ListedPart& part_;
  const Elliptical& law_;
  Index dim_, order_;
  Index run_;  // the images that share a covariance
  Radial radial_;
  Index inverted_ = -1;
  bool plain_ = false;  // whether the last block had neither errors nor gaps
  Matrix covariance_, halved_changes_, back_;
  Block precision_, products_, chances_, residual_, pulled_, work_;
  BlockColumn seen_, constant_, squares_;
};

class PointDensity final : public RowDensity {
 public:
  PointDensity(const RowLayout& layout, const std::vector<ListedPart>& parts,
               Elliptical law)
      : law_(std::move(law)) {
    parts_.reserve(parts.size());
    for (const ListedPart& part : parts)
      parts_.emplace_back(layout, part, law_);
  }

  void evaluate(const Block& rows, const Block& means,
                double* log_density) override {
    std::fill_n(log_density, kBlockRows, 0.0);
    for (PartDensity& part : parts_) part.evaluate(rows, means, log_density);
  }

  void differentiate(const Block& rows, const Block& means,
                     Block& scores) override {
    scores.matrix().setZero();
    for (PartDensity& part : parts_) part.differentiate(rows, means, scores);
  }

 private:
  Elliptical law_;
  std::vector<PartDensity> parts_;
};

}  // namespace

std::unique_ptr<RowDensity> point_density(const RowLayout& layout,
                                          const std::vector<ListedPart>& parts,
                                          const Elliptical& law) {
  return std::make_unique<PointDensity>(layout, parts, law);
}

}  // namespace foldmix
