#include "family/family.h"

#include <cmath>

#include "core/linalg.h"

namespace foldmix {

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
      direct(recording.plain && !design ? law->quadratic() : nullptr),
      parts(direct != nullptr ? std::vector<ListedPart>()
                              : list_parts(*row_group, *law, row_space)) {}

double Family::spread(const Vector& shape) const {
  return std::hypot(law->spread(shape), recording.typical_error);
}

bool Family::collapsed(const Vector& shape) const {
  return recording.typical_error == 0 && law->collapsed(shape);
}

// Limits bound the representatives, and each of their images is as likely.
double Family::log_constant(Side side) const {
  if (side == Side::kMass) return row_group->log_order();
  return direct != nullptr ? 0 : -log_abs_determinant(row_space.scale);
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
