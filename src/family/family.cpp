#include "family/family.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/linalg.h"
#include "core/thresholds.h"

namespace foldmix {
namespace {

class StandardReader final : public RowReader {
 public:
  explicit StandardReader(const Space& space)
      : dim_(space.centre.size()), reader_(space.centre, space.scale) {}

  Index columns() const override { return dim_; }

  void read(const Rows& rows, Index first, Index count, Block& z) override {
    reader_.read(rows, first, count, z.column(0));
    // Beyond this a row is no less an outlier, but its square would overflow.
    z.matrix() = z.matrix().cwiseMin(1e100).cwiseMax(-1e100);
  }

 private:
  Index dim_;
  BlockReader reader_;
};

}  // namespace

Tally& Tally::operator+=(const Tally& other) {
  if (first.size() == 0) return *this = other;
  count += other.count;
  first += other.first;
  second += other.second;
  return *this;
}

std::unique_ptr<RowReader> Family::reader() const {
  return std::make_unique<StandardReader>(space_);
}

Matrix Family::mean_map(const Matrix& frame) const {
  return product(frame, space_.unscale);
}

void Family::maximise(std::vector<Tallied>& sharing) const {
  const Index shapes = shape_size();
  Index size = shapes;
  std::vector<Matrix> tangents;
  for (const Tallied& part : sharing) {
    tangents.emplace_back(spread(part.component.shape) *
                          tangent(part.component.location, part.stratum));
    size += tangents.back().cols();
  }
  // One row's worth of damping keeps a nearly empty component in place.
  Matrix information = Matrix::Identity(size, size);
  Vector gradient = Vector::Zero(size);
  std::vector<Matrix> moves;
  for (Index j = 0, next = shapes; j < count_of(sharing);
       next += tangents[j++].cols()) {
    Matrix& move = moves.emplace_back(Matrix::Zero(dim() + shapes, size));
    move.block(0, next, dim(), tangents[j].cols()) = tangents[j];
    move.bottomLeftCorner(shapes, shapes).setIdentity();
    gradient += cross(move, sharing[j].tally.first);
    information += congruence(move.transpose(), sharing[j].tally.second);
  }
  const std::optional<Matrix> step = solve_positive(information, gradient);
  if (!step || size == 0) return;
  const double length =
      std::min(1.0, kMaxScoringStep / step->cwiseAbs().maxCoeff());
  for (Index j = 0; j < count_of(sharing); ++j) {
    const Vector change = length * product(moves[j], *step);
    Component& component = sharing[j].component;
    component.location =
        nearest_location(component.location + change.head(dim()));
    component.shape += change.tail(shapes);
  }
}

void Family::match(std::vector<Tallied>& sharing) const {
  for (auto& [component, tally, stratum] : sharing) {
    component.location = nearest_location(
        stratum * (stratum.transpose() * tally.first) / tally.count);
  }
}

// Spherical Cauchy laws of three widths in equal parts. One narrow law would
// take real rows from the components whenever the outliers are far away.
void Family::log_background(const Block& z, double* log_density) const {
  constexpr std::array<double, 3> kWidths{2, 20, 200};
  const double power = real(space_.rank() + 1) / 2;
  const double constant =
      std::log(std::tgamma(power) / 3) - power * std::log(kPi);
  Block work(1 + count_of(kWidths));
  const auto norms = work.matrix().col(0).array();
  kernels().dot(z.column(0), z.column(0), dim(), work.column(0));
  for (Index w = 0; w < count_of(kWidths); ++w) {
    work.matrix().col(1 + w) =
        std::log(kWidths[w]) - power * (norms + square(kWidths[w])).log();
  }
  std::fill_n(log_density, kBlockRows, constant);
  kernels().softmax(work.column(1), count_of(kWidths), false, log_density);
}

}  // namespace foldmix
