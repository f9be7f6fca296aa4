// This file implements systematic sampling of rows, and standardisation that
// respects the group.
#include "stack/pilot.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/block.h"
#include "core/linalg.h"
#include "core/order.h"
#include "core/thresholds.h"
#include "invariant/reynolds.h"

namespace foldmix {
namespace {

// Returns the projector onto the directions in which rows do not vary. `shape`
// is their second moment in `units`, and `rounding` has the rounding step of
// each column.
Matrix flat_directions(const Matrix& shape, const Vector& units,
                       const Vector& rounding) {
  const Spectrum spectrum = symmetric_eigen(shape);
  const Vector noise = rounding.cwiseQuotient(units).cwiseAbs2() / 12;
  Index count = 0;
  for (; count < shape.rows(); ++count) {
    const double from_rounding =
        spectrum.vectors.col(count).cwiseAbs2().dot(noise);
    if (spectrum.values[count] >
        std::clamp(kRoundedExcess * from_rounding, kFlatShare, kRoundedShare))
      break;
  }
  return outer(pivoted_basis(units.cwiseInverse().asDiagonal() *
                             spectrum.vectors.leftCols(count))
                   .vectors);
}

// Sets the scale to second^(-1/2), up to a rotation that commutes with the
// group. Columns are first put on one scale where that is allowed, since their
// units may differ by far more than an eigenvalue routine can resolve.
void set_scale(const Group& group, const Matrix& second, const Vector& rounding,
               Index rows, Space& space) {
  require(second.allFinite() && second.diagonal().maxCoeff() < 1e280,
          "`x` has values too large to square. Rescale it, or use robust = "
          "\"taper\" if they are outliers.");
  const char* const flat =
      "The rows of `x` do not vary in every direction: a column is constant, "
      "or a combination of the others. Remove it.";
  require(second.diagonal().minCoeff() > 1e-280, flat);
  Vector units = second.diagonal().cwiseSqrt();
  const Matrix lost = joint_projector(group, &Group::lost);
  if (!commutes_with(group, units.asDiagonal()))
    units.setConstant(units.mean());
  for (const auto& [offset, factor] : group.factors()) {
    auto own = units.segment(offset, factor->dim());
    if (!factor->lost().isZero(0)) own.setConstant(own.mean());
  }
  Matrix shape = second.cwiseQuotient(units * units.transpose());
  if (lost.size() > 0) shape += lost;
  Matrix across = shape.isDiagonal(0) && rounding.isZero(0)
                      ? Matrix(0 * shape)
                      : flat_directions(shape, units, rounding);
  // So few rows would lie in a subspace whatever their law, so they are no
  // evidence of one.
  require(across.isZero(0) || rows > second.rows() + 1, flat);
  if (lost.size() > 0) across += lost;
  if (!across.isZero(0)) {
    const Matrix along =
        Matrix::Identity(across.rows(), across.rows()) - across;
    const Matrix filled =
        congruence(along, second) + second.diagonal().mean() * across;
    space.scale = congruence(along, symmetric_power(filled, -0.5));
    space.unscale = congruence(along, symmetric_power(filled, 0.5));
    return;
  }
  space.scale =
      symmetric_power(shape, -0.5) * units.cwiseInverse().asDiagonal();
  space.unscale = units.asDiagonal() * symmetric_power(shape, 0.5);
}

Matrix bulk_rows(const Matrix& points, const Matrix& fixed,
                 const MatrixSpan& commuting) {
  const Vector middle = column_quantiles(product(points, fixed), 0.5);
  const Matrix deviations = points.rowwise() - (fixed * middle).transpose();
  const Vector widths = column_quantiles(deviations.cwiseAbs(), kBulkQuantile);
  const Vector variances =
      commuting.project(widths.cwiseAbs2().asDiagonal()).diagonal();
  if (!(variances.minCoeff() > 0)) return points;
  const Vector lengths =
      (deviations * variances.cwiseSqrt().cwiseInverse().asDiagonal())
          .rowwise()
          .norm();
  return rows_at(points, where(lengths.array() <= bulk_radius(lengths)));
}

// Returns how far draw i lies into its stratum of the rows, as a fraction.
// Steps of the golden ratio keep periodic rows from aliasing with the stride.
double golden_offset(Index i) {
  const double turns = 0.5 + 0.6180339887498949 * real(i);
  return turns - std::floor(turns);
}

// Cuts the rows into size / stretch strata of equal weight, and takes one
// stretch from each. Any weights are those of whole sequences.
std::vector<Index> spread_stretches(const Rows& rows, Index size,
                                    Index stretch) {
  std::vector<Index> chosen;
  if (rows.total_weight() <= real(size) && rows.weights == nullptr) {
    chosen.resize(rows.size);
    std::iota(chosen.begin(), chosen.end(), 0);
    return chosen;
  }
  const Index count = std::max<Index>(1, size / stretch);
  const double part = rows.total_weight() / real(count);
  Index row = 0;
  double passed = 0;
  for (Index i = 0; i < count; ++i) {
    const double slack = std::max(0.0, part - real(stretch) * rows.weight(row));
    const double first = real(i) * part + golden_offset(i) * slack;
    while (row + 1 < rows.size && passed + rows.weight(row) <= first)
      passed += rows.weight(row++);
    for (Index next = row; next < std::min(row + stretch, rows.size); ++next) {
      if (rows.weight(next) > 0) chosen.push_back(next);
    }
  }
  return chosen;
}

}  // namespace

std::vector<Index> spread_sample(const Rows& rows, Index size, Index stretch) {
  if (!rows.roles[kSequence].empty())
    return spread_stretches(rows, size, std::clamp<Index>(stretch, 1, size));
  const double total = rows.total_weight();
  // Fractional weights are resolved more finely than by one draw a unit.
  const bool whole =
      rows.weights == nullptr ||
      std::all_of(rows.weights, rows.weights + rows.size,
                  [](double weight) { return weight == std::floor(weight); });
  const Index draws = whole && total < real(size) ? std::llround(total) : size;
  std::vector<Index> chosen;
  Index row = 0;
  double passed = 0;
  for (Index i = 0; i < draws; ++i) {
    const double position = (real(i) + golden_offset(i)) * total / real(draws);
    if (rows.weights == nullptr) {
      row = std::min(rows.size - 1, static_cast<Index>(position));
    } else {
      while (row + 1 < rows.size && passed + rows.weights[row] <= position) {
        passed += rows.weights[row++];
      }
    }
    chosen.push_back(row);
  }
  return chosen;
}

std::vector<Index> labelled_sample(const Rows& rows) {
  std::map<Index, std::vector<Index>> members;
  for (Index row = 0; !rows.roles[kKnownLabel].empty() && row < rows.size;
       ++row) {
    if (rows.label(row) >= 0 && rows.weight(row) > 0)
      members[rows.label(row)].push_back(row);
  }
  std::vector<Index> chosen;
  for (const auto& [label, own] : members) {
    const Index count = std::min(kLabelledRows, count_of(own));
    for (Index i = 0; i < count; ++i)
      chosen.push_back(own[(2 * i + 1) * count_of(own) / (2 * count)]);
  }
  return chosen;
}

RowCopy standing_for(const Rows& rows, const std::vector<Index>& chosen) {
  RowCopy sample(rows, chosen);
  sample.weights.setConstant(rows.total_weight() / real(sample.weights.size()));
  return sample;
}

Space standardise(const Group& group, const Matrix& points,
                  const Vector& origin, const Vector& rounding, bool robust,
                  const std::string& form) {
  const Matrix fixed = fixed_projector(group);
  const MatrixSpan commuting =
      form == "invariant"  ? MatrixSpan::commuting(group)
      : form == "diagonal" ? MatrixSpan::diagonal(group.dim())
                           : MatrixSpan::scalar(group.dim());
  Matrix used = points.rowwise() - origin.transpose();
  if (robust) used = bulk_rows(used, fixed, commuting);
  const Vector shift = fixed * used.colwise().mean().transpose();
  used.rowwise() -= shift.transpose();
  Space space{origin + shift, {}, {}};
  set_scale(group, commuting.project(gram(used) / real(used.rows())), rounding,
            used.rows(), space);
  return space;
}

Matrix fixed_projector(const Group& group) {
  Matrix projector = Matrix::Zero(group.dim(), group.dim());
  for (const Polynomial& form : orthonormal_invariants(group, 1)) {
    Vector direction = Vector::Zero(group.dim());
    for (const auto& [monomial, value] : form) {
      direction[variable_of(monomial[0])] = value;
    }
    projector += direction * direction.transpose();
  }
  return projector;
}

double bulk_radius(const Vector& lengths) {
  return kBulkReach * quantile(lengths, kBulkQuantile);
}

}  // namespace foldmix
