#include "family/pointwise.h"

#include <algorithm>

#include "core/linalg.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

// The law is called on all the images of many rows at once.
Vector folded_log_density(const PointwiseFamily& family,
                          const Component& component, const Matrix& z) {
  constexpr Index kMaxPoints = 1 << 17;
  const std::vector<Matrix>& elements = family.group().elements();
  const Index order = count_of(elements);
  const Index batch = std::max<Index>(1, kMaxPoints / order);
  Vector result(z.rows());
  for (Index first = 0; first < z.rows(); first += batch) {
    const Index count = std::min(batch, z.rows() - first);
    const Matrix rows = z.middleRows(first, count);
    Matrix images(count * order, z.cols());
    for (Index g = 0; g < order; ++g) {
      images.middleRows(g * count, count) = product(rows, elements[g]);
    }
    Matrix logs = family.log_density(component, images);
    logs.resize(count, order);
    const Vector top = logs.rowwise().maxCoeff();
    logs = (logs.colwise() - top).array().exp();
    result.segment(first, count) =
        top.array() + logs.rowwise().mean().array().log();
  }
  return result;
}

// Rows are kept until the tally is asked for, to call the law seldom.
class PointwiseDensity final : public Density {
 public:
  PointwiseDensity(const PointwiseFamily& family, Component component)
      : family_(family), component_(std::move(component)) {}

  void evaluate(const Block& z, double* log_density) override {
    Eigen::Map<Vector>(log_density, kBlockRows) =
        folded_log_density(family_, component_, z.matrix());
  }

  void add(const Block& z, const double* shares) override {
    for (Index i = 0; i < kBlockRows; ++i) {
      if (shares[i] < kNegligibleShare) continue;
      shares_.push_back(shares[i]);
      for (Index j = 0; j < z.columns(); ++j) values_.push_back(z.column(j)[i]);
    }
  }

  Tally tally() const override {
    const Index dim = family_.dim();
    const Vector shares =
        Eigen::Map<const Vector>(shares_.data(), count_of(shares_));
    const Matrix rows =
        Eigen::Map<const Matrix>(values_.data(), dim, shares.size())
            .transpose();
    Matrix scores(rows.rows(), dim + component_.shape.size());
    for (Index p = 0; p < scores.cols(); ++p) {
      const double step = family_.difference_step(component_, p);
      scores.col(p) =
          (folded_log_density(family_, component_.nudged(p, step), rows) -
           folded_log_density(family_, component_.nudged(p, -step), rows)) /
          (2 * step);
    }
    return {shares.sum(), cross(scores, shares),
            cross(scores, shares.asDiagonal() * scores)};
  }

 private:
  const PointwiseFamily& family_;
  Component component_;
  std::vector<double> shares_, values_;
};

}  // namespace

std::unique_ptr<Density> PointwiseFamily::density(
    const Component& component) const {
  return std::make_unique<PointwiseDensity>(*this, component);
}

}  // namespace foldmix
