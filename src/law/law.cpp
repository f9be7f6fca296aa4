// This file defines the helpers of law.h, and the numerical derivatives of a
// law that gives only its density.
#include "law/law.h"

#include "core/parallel.h"

namespace foldmix {
namespace {

class PointDensity final : public RowDensity {
 public:
  PointDensity(const PointLaw& law, Vector shape, const Part& part)
      : law_(law),
        shape_(std::move(shape)),
        steps_(part.dim() + shape_.size()),
        values_(part.dim()),
        means_(part.dim()) {
    // The steps are wide, since the Hessian differences these partials again.
    steps_ << law.spread(shape_) * part.units, Vector::Ones(shape_.size());
    steps_ *= 10 * kDifferenceStep;
  }

  void evaluate(const Matrix& element, const RowBlock& rows,
                Block& out) override {
    const Index dim = values_.columns();
    back_ = element.transpose();
    kernels().combine(rows.column(RowBlock::kValues), dim, back_.data(),
                      nullptr, false, values_.column(0), dim);
    std::copy_n(rows.column(RowBlock::kMeans), dim * kBlockRows,
                means_.column(0));
    out.array(0) = law_.log_density(shape_, values_, means_);
    const auto moved = [&](Index p, double step) {
      Vector shape = shape_;
      if (p < dim) means_.array(p) = rows.array(RowBlock::kMeans, p) + step;
      if (p >= dim) shape[p - dim] += step;
      return law_.log_density(shape, values_, means_);
    };
    for (Index p = 0; p + 1 < out.columns(); ++p) {
      out.array(1 + p) =
          (moved(p, steps_[p]) - moved(p, -steps_[p])) / (2 * steps_[p]);
      if (p < dim) means_.array(p) = rows.array(RowBlock::kMeans, p);
    }
  }

 private:
  const PointLaw& law_;
  Vector shape_, steps_;
  Matrix back_;
  Block values_, means_;
};

}  // namespace

Matrix differences(const std::function<Matrix(const Component&)>& f,
                   const Component& at, double spread, double step) {
  Matrix slopes(0, at.location.size() + at.shape.size());
  for (Index p = 0; p < slopes.cols(); ++p) {
    check_interrupt();
    const double size = p < at.location.size() ? step * spread : step;
    const Matrix change = f(at.nudged(p, size)) - f(at.nudged(p, -size));
    slopes.resize(change.size(), Eigen::NoChange);
    slopes.col(p) =
        Eigen::Map<const Vector>(change.data(), change.size()) / (2 * size);
  }
  return slopes;
}

Tally& Tally::operator+=(const Tally& other) {
  if (first.size() == 0) return *this = other;
  count += other.count;
  first += other.first;
  second += other.second;
  squares += other.squares;
  return *this;
}

Vector Tallied::mean() const {
  const Vector& from = component.location;
  return from + free * (free.transpose() * (tally.first / tally.count - from));
}

RowBlock::RowBlock(const Block& block, Index dim, const double* means)
    : fields{block.column(0), block.column(dim), block.column(2 * dim),
             block.column(3 * dim), means} {}

RowBlock RowBlock::from_column(Index j) const {
  RowBlock rest = *this;
  for (const double*& field : rest.fields) field += j * kBlockRows;
  return rest;
}

std::unique_ptr<RowDensity> PointLaw::row_density(const Vector& shape,
                                                  const Part& part) const {
  return std::make_unique<PointDensity>(*this, shape, part);
}

}  // namespace foldmix
