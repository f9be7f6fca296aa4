#include "solve/valley.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/order.h"
#include "core/thresholds.h"
#include "solve/mirrors.h"

namespace foldmix {
namespace {

// Whether a vector lies in the span of some orthonormal `directions`.
bool lies_in(const Vector& vector, const Matrix& directions) {
  return mirror_gap(vector, directions).norm() <= 1e-6 * vector.norm();
}

// The variance of a valley's component across the mirror, without any errors.
double own_variance(const Family& family, const Mixture& mixture,
                    const Valley& valley) {
  return valley.across.dot(
      family.law->covariance(mixture.shapes.col(valley.component)) *
      valley.across);
}

// The change of a Gaussian's shape that takes a `scatter` from its covariance.
Vector shape_without(const Family& family, const Vector& shape,
                     const Matrix& scatter) {
  Matrix all = family.law->covariance(shape);
  const std::vector<Index> latent = latent_dims(family.group());
  for (Index i = 0; i < all.rows(); ++i)
    all(i, i) *= real(std::max<Index>(1, latent[i]));
  return family.law->fit(all - scatter) - family.law->fit(all);
}

// The `trade` of a valley. A Gaussian has one if its own free parameters can
// change the variance across the mirror, and no other.
Vector trade_of(const Model& model, const Mixture& mixture,
                const Valley& valley) {
  const Family& family = model.family;
  const Vector shape = mixture.shapes.col(valley.component);
  if (family.law->quadratic() == nullptr || shape.size() == 0 ||
      (model.equal_shapes && mixture.size() > 1))
    return {};
  const Matrix normal = outer(valley.across);
  const double step = kDifferenceStep * own_variance(family, mixture, valley);
  const Vector change = (shape_without(family, shape, step * normal) -
                         shape_without(family, shape, -step * normal)) /
                        2;
  const Matrix taken = family.law->covariance(shape - change) -
                       family.law->covariance(shape + change);
  const double size = taken.cwiseProduct(normal).sum();
  const bool free =
      size > 0 && (taken - size * normal).norm() < 1e-4 * size &&
      lies_in(change, model.known.free_shapes(family, valley.component, shape));
  return free ? Vector(change / step) : Vector();
}

// Whether a step of either sign from a point `on` a mirror gives the same
// orbit. That can fail for a mirror within another.
bool reflects(const Group& group, const Vector& on, const Vector& step) {
  Vector image = on - step;
  group.align(image, on + step);
  return (image - on - step).norm() < 1e-6 * step.norm();
}

// Adds the valleys of component j. They are found from the nearest mirror
// inwards, so their normals are at right angles.
void add_valleys(const Model& model, const Mixture& mixture, Index j,
                 std::vector<Valley>& valleys) {
  const Family& family = model.family;
  const Vector location = mixture.locations.col(j);
  const Vector shape = mixture.shapes.col(j);
  const double spread = family.spread(shape);
  // A component may be wider across a mirror than it is on average.
  const double reach = 2 * kValleySpreads * spread;
  Matrix corner = model.stratum(j);
  while (const auto mirror =
             nearest_mirror(model, j, location, corner, -1, reach)) {
    const Matrix normals = orthogonal_to(mirror->transpose(), corner);
    corner = *mirror;
    if (normals.cols() != 1) continue;
    const double signed_gap = normals.col(0).dot(location);
    Valley valley{j,
                  std::copysign(1, signed_gap) * normals.col(0),
                  std::abs(signed_gap),
                  spread,
                  {}};
    // With covariates a location is longer than a row.
    const bool elliptical =
        family.law->covariance(shape).rows() == family.dim();
    if (elliptical)
      valley.spread =
          std::hypot(std::sqrt(own_variance(family, mixture, valley)),
                     family.recording.typical_error);
    if (!(valley.gap < kValleySpreads * valley.spread) ||
        !lies_in(valley.across, model.free(j)) ||
        !reflects(family.group(), location - valley.gap * valley.across,
                  valley.spread * valley.across))
      continue;
    if (elliptical) valley.trade = trade_of(model, mixture, valley);
    valleys.push_back(std::move(valley));
  }
}

std::vector<Valley> valleys_of(const Model& model, const Mixture& mixture) {
  std::vector<Valley> valleys;
  if (!model.family.law->traits.commutes) return valleys;
  for (Index j = 0; j < mixture.size(); ++j)
    add_valleys(model, mixture, j, valleys);
  return valleys;
}

std::vector<Valley> followed_valleys(const Criterion& criterion,
                                     const Model& model,
                                     const Mixture& mixture) {
  std::vector<Valley> followed;
  for (Valley& valley : valleys_of(model, mixture)) {
    const Index j = valley.component;
    // Known errors may account for so much of the spread that the component
    // has too little variance of its own to give up.
    const double needed = std::max(valley.gap / kValleySpreads,
                                   model.family.recording.typical_error);
    valley.gap_gives_way =
        valley.trade.size() > 0 &&
        own_variance(model.family, mixture, valley) < square(needed);
    if (valley.gap_gives_way) valley.trade = Vector();
    Matrix plane = Matrix::Zero(mixture.flat_size(), 2);
    plane.col(0).segment(mixture.location_at(j), valley.across.size()) =
        valley.spread * valley.across;
    plane.col(1).segment(mixture.shape_at(j), valley.trade.size()) =
        square(valley.spread) * valley.trade;
    if (criterion.follows_valley(mixture, plane))
      followed.push_back(std::move(valley));
  }
  return followed;
}

// Changes the shapes of `after` to make up for its new gaps in some `valleys`.
void trade_variances(const Family& family, const std::vector<Valley>& valleys,
                     Mixture& after) {
  for (Index j = 0; j < after.size(); ++j) {
    Matrix gained;
    for (const Valley& valley : valleys) {
      if (valley.component != j || valley.trade.size() == 0) continue;
      if (gained.size() == 0) gained.setZero(family.dim(), family.dim());
      const double gap = valley.across.dot(after.locations.col(j));
      gained += (square(gap) - square(valley.gap)) * outer(valley.across);
    }
    if (gained.size() > 0)
      after.shapes.col(j) += shape_without(family, after.shapes.col(j), gained);
  }
}

}  // namespace

// By Gaussian elimination, one direction alone is left to change each gap. It
// is moved to the end of the chart, and scaled to change the height by one.
StraightChart::StraightChart(const Criterion& criterion, const Model& model,
                             const Mixture& mixture)
    : model_(model), mixture_(mixture), chart_{foldmix::chart(model, mixture)} {
  std::vector<Valley> found = followed_valleys(criterion, model, mixture);
  if (found.empty()) return;
  const Matrix original = chart_.directions;
  Matrix& directions = chart_.directions;
  Index plain = directions.cols();
  for (Valley& valley : found) {
    const auto gap_slopes = [&](const Matrix& along) {
      return Vector(along
                        .middleRows(mixture.location_at(valley.component),
                                    valley.across.size())
                        .transpose() *
                    valley.across);
    };
    const Vector slopes = gap_slopes(directions);
    Index pivot = 0;
    if (plain == 0 || valley.height() < kLeastHeight / 2 ||
        !(slopes.head(plain).cwiseAbs().maxCoeff(&pivot) >
          1e-6 * valley.spread))
      continue;
    // This is the normal itself, unless the mean must stay on a sphere.
    const Vector steepest = gap_slopes(original);
    const Vector outwards = original * steepest / steepest.squaredNorm();
    for (const Index other : where(slopes.array() != 0))
      directions.col(other) -= slopes[other] * outwards;
    directions.col(pivot) = directions.col(--plain);
    directions.col(plain) = outwards;
    valleys_.insert(valleys_.begin(), std::move(valley));
  }
  outwards_ = directions.rightCols(count_of(valleys_));
  chart_.heights.resize(count_of(valleys_));
  for (Index m = 0; m < count_of(valleys_); ++m) {
    const Valley& valley = valleys_[m];
    auto direction = directions.col(plain + m);
    direction.segment(mixture.shape_at(valley.component),
                      valley.trade.size()) += 2 * valley.gap * valley.trade;
    chart_.heights[m] = valley.height();
    direction *= valley.gap / (valley.power() * valley.height());
  }
}

Vector StraightChart::room() const {
  Vector room = room_to_fall(model_, mixture_, chart_.directions);
  room.tail(chart_.heights.size()) = chart_.heights.array() - kLeastHeight;
  return room;
}

std::optional<Mixture> StraightChart::moved(const Vector& step) const {
  const Index plain = step.size() - count_of(valleys_);
  Vector flat = chart_.directions.leftCols(plain) * step.head(plain);
  for (Index m = 0; m < count_of(valleys_); ++m) {
    const Valley& valley = valleys_[m];
    const double height = valley.height() + step[plain + m];
    flat += outwards_.col(m) *
            (valley.gap_at(std::max(height, kLeastHeight)) - valley.gap);
  }
  Mixture after = mixture_.with_flat(mixture_.flat() + flat);
  for (const Valley& valley : valleys_) {
    if (!valley.gap_gives_way) continue;
    // A step is linear in the log variance, and this much more in the variance.
    const double before = own_variance(model_.family, mixture_, valley);
    const double ratio = own_variance(model_.family, after, valley) / before;
    const double excess = before * (ratio - 1 - std::log(ratio));
    auto location = after.locations.col(valley.component);
    const double gap = valley.across.dot(location);
    location += (std::sqrt(std::max(square(gap) - excess,
                                    square(valley.gap_at(kLeastHeight)))) -
                 gap) *
                valley.across;
  }
  const Matrix shapes = after.shapes;
  trade_variances(model_.family, valleys_, after);
  if (!((after.shapes - shapes).array().abs() <= kMaxStep).all())
    return std::nullopt;
  return project(model_, std::move(after));
}

Mixture above_valley_floors(const Criterion& criterion, const Model& model,
                            Mixture mixture) {
  for (const Valley& valley : followed_valleys(criterion, model, mixture))
    mixture.locations.col(valley.component) +=
        std::max(0.0, valley.gap_at(kLeastHeight) - valley.gap) * valley.across;
  return project(model, std::move(mixture));
}

Model on_valley_floors(Model model, const Mixture& mixture) {
  for (const Valley& valley : valleys_of(model, mixture)) {
    if (valley.height() > 2 * kLeastHeight) continue;
    const Index j = valley.component;
    const Matrix mirror =
        within_null_space(valley.across.transpose(), model.stratum(j));
    model.strata = model.confined(j, mirror).strata;
  }
  return model;
}

Mixture with_second_moments(const Model& model, const Mixture& before,
                            Mixture after) {
  Mixture traded = after;
  trade_variances(model.family, valleys_of(model, before), traded);
  for (Index j = 0; j < after.size(); ++j) {
    const Vector from = after.shapes.col(j);
    const Vector to = traded.shapes.col(j);
    // A trifle must not take a spread from the end of its range.
    const double change =
        model.family.spread(to) / model.family.spread(from) - 1;
    if (std::abs(change) > 10 * kLeastHeight &&
        model.family.law->least_ratio(to, from) > 0.5)
      after.shapes.col(j) = to;
  }
  return after;
}

}  // namespace foldmix
