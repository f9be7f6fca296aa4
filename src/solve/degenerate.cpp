#include "solve/degenerate.h"

#include <cmath>

#include "core/order.h"
#include "core/thresholds.h"
#include "solve/likelihood.h"

namespace foldmix {
namespace {

// Only a spread that a component estimates from its own rows can shrink onto
// them.
bool has_own_spread(const Model& model, const Mixture& mixture, Index j) {
  const Family& family = model.family;
  return !model.equal_shapes && family.shape_size() > 0 && mixture.size() > 1 &&
         (model.known.shapes.size() == 0 ||
          model.known.free_shapes(family, j, mixture.shapes.col(j)).cols() > 0);
}

// Known errors bound the likelihood, so beside them no component is narrow.
bool is_narrow(const Family& family, const Mixture& mixture, Index j,
               const Vector& shares) {
  const Index largest = increasing_order(-shares.head(mixture.size()))[0];
  return family.law->traits.support != Support::kCounts &&
         family.recording.typical_error == 0 &&
         family.law->least_ratio(mixture.shapes.col(j),
                                 mixture.shapes.col(largest)) <
             square(kAccidentalSpread);
}

// Whether component j lies beyond the rows of every other. Its own rows were
// then not picked from among many for happening to lie close together.
bool stands_apart(const Family& family, const Mixture& mixture, Index j) {
  const double reach = kBulkReach + std::sqrt(real(family.dim()));
  for (Index i = 0; i < mixture.size(); ++i) {
    Vector near = mixture.locations.col(j);
    family.group().align(near, mixture.locations.col(i));
    if (i != j && (near - mixture.locations.col(i)).norm() <
                      reach * family.spread(mixture.shapes.col(i)))
      return false;
  }
  return family.predictor.covariates() == 0;
}

// A covariance with s entries needs about sqrt(2 s) + 1 rows to be regular, or
// twice its factors to leave some noise, and one more for each covariate.
double least_rows(const Family& family) {
  const LawTraits& traits = family.law->traits;
  return (traits.factors > 0 ? real(2 * traits.factors)
                             : std::sqrt(2 * real(traits.size))) +
         1.5 + real(family.predictor.covariates());
}

}  // namespace

// Any few rows lie close to some plane with nearly as many coefficients, so a
// narrow component on so few is an accident.
bool degenerate(const Model& model, const Mixture& mixture, double count) {
  const Family& family = model.family;
  const double needed = least_rows(family);
  const double few =
      std::max(2 * needed, kRowsPerSlope * real(family.predictor.covariates()));
  const Vector shares = recorded_shares(family, mixture);
  for (Index j = 0; j < mixture.size(); ++j) {
    if (family.collapsed(mixture.shapes.col(j))) return true;
    const double rows = count * shares[j];
    if (rows < few && has_own_spread(model, mixture, j) &&
        (rows < needed ||
         (j >= model.known.named && is_narrow(family, mixture, j, shares) &&
          !stands_apart(family, mixture, j))))
      return true;
  }
  return false;
}

// The best of the many places for a spike gains about BIC's penalty by chance.
bool degenerate(const Model& model, const Mixture& mixture, const Rows& rows,
                double row_weight) {
  const Family& family = model.family;
  const double count = rows.total_weight();
  if (degenerate(model, mixture, count)) return true;
  const double chance =
      row_weight * (kStrongEvidence + real(family.component_size()) *
                                          std::log(1 + count / row_weight));
  const LikelihoodCriterion deviance(family, rows, 1);
  const Vector shares = recorded_shares(family, mixture);
  // The rows of a component that known labels name were not picked by chance.
  for (Index j = model.known.named; j < mixture.size(); ++j) {
    if (shares[j] < kSpikeShare && has_own_spread(model, mixture, j) &&
        is_narrow(family, mixture, j, shares) &&
        !stands_apart(family, mixture, j) &&
        deviance.value(mixture.without(j)) < deviance.value(mixture) + chance)
      return true;
  }
  return false;
}

}  // namespace foldmix
