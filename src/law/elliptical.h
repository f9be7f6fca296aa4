// This file declares the Gaussian and Student laws, and their densities for
// each kind of row. A shape holds the entries of the covariance and then, if
// they are estimated, the log degrees of freedom.
#pragma once

#include "law/covariance_form.h"
#include "law/law.h"

namespace foldmix {

// Gives the law whose covariance, or Student's scale matrix, has this `form`.
// `df` is infinite for a Gaussian, and zero if it is to be estimated. `plain`
// is the Gaussian law of plain rows with the same form, or null if there is
// none.
std::unique_ptr<Law> elliptical_law(std::shared_ptr<const Covariances> form,
                                    double df,
                                    std::unique_ptr<const QuadraticLaw> plain);

// Gives the Gaussian law of plain rows whose covariance has this `form`.
std::unique_ptr<const QuadraticLaw> plain_gaussian(
    std::shared_ptr<const CovarianceForm> form);

// An Elliptical is the marginal law of some columns at one shape, in the user's
// units. It `commutes` if the group leaves its covariance unchanged, and
// `free_df` says whether the degrees of freedom are estimated.
struct Elliptical {
  Matrix covariance;
  std::vector<Matrix> changes;  // its derivative in each entry of the shape
  bool commutes;
  double df;
  bool free_df;
};

// Gives the density of such a law. It allows for gaps, and for known errors if
// the law is Gaussian.
std::unique_ptr<RowDensity> elliptical_density(Elliptical law);

// This is the same law on all the columns, with its covariance in parts.
struct PosedElliptical {
  CovarianceParts covariance;
  double df;
  bool free_df;
};

// Gives its density averaged over the `group`, as in Law::posed_density().
std::unique_ptr<RowDensity> posed_elliptical(PosedElliptical law,
                                             const Group& group);

// Gives the density of one column that is the length of a spherical Gaussian
// vector in `latent` dimensions. In two dimensions it is the Rice law.
std::unique_ptr<RowDensity> length_density(Elliptical law, Index latent);

}  // namespace foldmix
