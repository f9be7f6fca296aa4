// Gaussian and Student components. A shape is that of the covariance and then,
// if they are estimated, the log degrees of freedom.
#pragma once

#include "law/covariance_form.h"
#include "law/law.h"

namespace foldmix {

// `df` is infinite for a Gaussian, and zero where it is to be estimated.
// `plain` is the Gaussian law of plain rows with this form.
std::unique_ptr<Law> elliptical_law(std::shared_ptr<const Covariances> form,
                                    double df,
                                    std::unique_ptr<const QuadraticLaw> plain);

std::unique_ptr<const QuadraticLaw> plain_gaussian(
    std::shared_ptr<const CovarianceForm> form);

// The law of some columns at one shape, in the user's units.
struct Elliptical {
  Matrix covariance;
  std::vector<Matrix> changes;  // its derivative in each entry of the shape
  bool commutes;
  double df;
  bool free_df;
};

std::unique_ptr<RowDensity> elliptical_density(Elliptical law);

// The same law on all the columns, for Law::posed_density().
struct PosedElliptical {
  CovarianceParts covariance;
  double df;
  bool free_df;
};

std::unique_ptr<RowDensity> posed_elliptical(PosedElliptical law,
                                             const Group& group);

// Of one column that is the length of a vector in `latent` dimensions.
std::unique_ptr<RowDensity> length_density(Elliptical law, Index latent);

}  // namespace foldmix
