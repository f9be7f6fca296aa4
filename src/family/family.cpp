// This file puts a Family together, chooses how it averages over the group, and
// estimates what that costs for each row.
#include "family/family.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "group/poses.h"

namespace foldmix {
namespace {

// Says whether a factor of the group rotates or shifts its rows by any amount.
bool turns(const Group& group) {
  const std::vector<Factor> factors = group.factors();
  return std::any_of(factors.begin(), factors.end(), [](const Factor& factor) {
    return !factor.group->finite() && factor.group->latent_dim() == 0;
  });
}

// Gives the law if plain rows can use the group's own orbit sums under it, and
// otherwise null.
const QuadraticLaw* summable(const Group& group, const Law& law) {
  const QuadraticLaw* const quadratic = law.quadratic();
  const bool closed = quadratic != nullptr && !group.scales() &&
                      (quadratic->commutes() || !turns(group));
  return closed ? quadratic : nullptr;
}

// Says whether the average needs poses, because no list of elements would do.
bool needs_poses(const Group& group) {
  const bool needed = turns(group) || group.scales() ||
                      joint_projector(group, &Group::lost).size() > 0;
  require(!needed || group.poses() != nullptr,
          "In a product of groups, landmarks and signals that turn or lose a "
          "baseline need plain rows and a Gaussian covariance that commutes "
          "with the group.");
  return needed;
}

// Rows that are posed make one part, which needs no element.
std::vector<ListedPart> whole_row(const Space& space) {
  return {{{0, space.units()}, {Matrix()}}};
}

// Gives roughly the multiplications for one posed row. A covariance that is
// neither spherical nor of low rank is dense, and each row has its own inverse
// of it. Otherwise rows that are `exact` and complete may be read into tables
// once for all their nodes.
double posed_cost(const Group& group, const LawTraits& traits, bool exact) {
  const std::unique_ptr<Poses> poses = group.poses();
  const double dim = real(group.dim());
  const double vectors = real(1 + traits.factors);
  const double entries = traits.factors > 0 ? 1 : real(traits.scatter_size);
  const double dense = entries > 1 ? square(dim) : 0;
  const double moves = vectors * (poses->move_cost() + (6 + vectors) * dim);
  const double kernel = (group.scales() ? 30 : 4) * kExpCost;
  if (exact && dense == 0 && poses->tables() != nullptr)
    return moves + poses->node_count() * kernel;
  return poses->node_count() * (moves + dense + kernel) +
         dense * (dim + entries);
}

double log_volume_of(const Space& space) {
  if (space.wide()) return real(space.rank()) * std::log(space.unit());
  if (space.rank() == space.scale.rows())
    return -log_abs_determinant(space.scale);
  Matrix filled = space.scale - product(space.scale, space.unscale);
  filled.diagonal().array() += 1;
  return -log_abs_determinant(filled);
}

}  // namespace

Family::Family(GroupPtr group, Space space, std::unique_ptr<const Law> own_law,
               Recording recorded, const std::optional<Design>& design,
               std::unique_ptr<const Labels> own_labels, NearOutliers near)
    : row_group(std::move(group)),
      row_space(std::move(space)),
      law(std::move(own_law)),
      recording(std::move(recorded)),
      predictor(row_group, row_space, law->traits.support, design),
      labels(std::move(own_labels)),
      near_outliers(near),
      sketch(row_group, row_space, predictor.covariates(),
             predictor.intercept()),
      direct(recording.plain && !design ? summable(*row_group, *law) : nullptr),
      posed(direct == nullptr && needs_poses(*row_group)),
      parts(direct != nullptr ? std::vector<ListedPart>()
            : posed           ? whole_row(row_space)
                              : list_parts(*row_group, *law, row_space)),
      log_volume_(direct != nullptr ? 0 : log_volume_of(row_space)) {}

double Family::spread(const Vector& shape) const {
  return std::hypot(law->spread(shape), recording.typical_error);
}

bool Family::collapsed(const Vector& shape) const {
  return recording.typical_error == 0 && law->collapsed(shape);
}

// Limits bound a row's representative, and each image of the region within them
// is as likely as any other. So a mass is a sum over the group.
double Family::log_constant(Side side) const {
  if (side == Side::kMass) return row_group->log_order();
  return log_volume_;
}

double Family::typical_mass(const Component& component) const {
  if (!recording.truncated) return 1;
  RowReader reader(*this, Side::kMass);
  BlockColumn logs;
  density(component, Side::kMass, false)
      ->evaluate(reader.read(recording.typical, 0, 1), logs.data());
  return std::exp(logs[0]);
}

double Family::row_cost() const {
  const double size = real(dim());
  if (direct != nullptr && direct->commutes())
    return group().sum_cost() + 2 * size * size + kExpCost;
  if (posed)
    return posed_cost(*row_group, law->traits,
                      !recording.gaps && recording.typical_error == 0);
  const double products =
      law->traits.factors > 0 ? real(2 * law->traits.factors) : size;
  if (direct != nullptr)
    return std::exp(group().log_order()) * (size * (products + 3) + kExpCost);
  double cost = 2 * (size + real(shape_size()));
  for (const auto& [part, elements] : parts)
    cost += real(count_of(elements)) *
            (real(8 * part.dim() * (part.dim() + 2)) + 2 * kExpCost +
             real(law->traits.factors) * std::pow(real(part.dim()), 3));
  return cost;
}

}  // namespace foldmix
