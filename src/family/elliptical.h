// Gaussian and Student components, on rows as they were recorded. A shape is
// that of the covariance and then, if they are estimated, the log degrees of
// freedom.
#pragma once

#include "family/observed.h"
#include "law/covariance_form.h"

namespace foldmix {

// Adjacent columns whose density is independent of the others'.
struct ListedPart {
  Index offset, dim;
  std::vector<Matrix> elements;
};

// A law in the user's units.
struct Elliptical {
  Matrix covariance;
  std::vector<Matrix> changes;  // its derivative in each entry of the shape
  bool commutes;
  double df;  // infinite for a Gaussian
  bool free_df;
};

// `df` is zero where it is to be estimated.
std::unique_ptr<Family> elliptical_family(const GroupPtr& group,
                                          const Space& space,
                                          Observation observation,
                                          CovarianceForm form, double df);

// Rows that are points, in elliptical_points.cpp. `parts` must outlive the
// result.
std::unique_ptr<RowDensity> point_density(const RowLayout& layout,
                                          const std::vector<ListedPart>& parts,
                                          const Elliptical& law);

// One column, in elliptical_intervals.cpp. Rows whose bounds are equal go to
// `points`. Without `points` every row is the window, and its chance is that of
// the representatives.
std::unique_ptr<RowDensity> interval_density(
    const ObservedFamily& family, const Elliptical& law,
    std::unique_ptr<RowDensity> points);

}  // namespace foldmix
