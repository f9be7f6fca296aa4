// The natural parameters are those that users see: the shares among the
// components, any share of outliers, the means in the user's units, the shapes,
// and the labels' coefficients.
#pragma once

#include "solve/model.h"

namespace foldmix {

// For each component, the group element that moves it to where it is shown.
using Frames = std::vector<Matrix>;

// Frames that show each location as its orbit's representative, unless that
// would change its known values.
Frames folding_frames(const Model& model, const Mixture& mixture);

// Frames that show each location next to a column of `shown`, in standard
// coordinates.
Frames aligning_frames(const Family& family, const Mixture& mixture,
                       const Matrix& shown);

// The component that goes with each column of `shown`, and the frame that takes
// it there.
struct Relabelling {
  std::vector<Index> order;
  Frames frames;
};

// Components are matched by their means and spreads, unless known labels name
// them.
Relabelling relabelling(const Model& model, const Mixture& mixture,
                        const Mixture& shown);

// The natural parameters, laid out as a Mixture. Means are relative to the
// centre of the space, which may dwarf them.
Mixture natural(const Family& family, const Mixture& mixture,
                const Frames& frames);

// Their derivatives in the flat vector, with a row for each. With `wanted`,
// only the rows that are not zero there can be relied on.
Matrix natural_jacobian(const Family& family, const Mixture& mixture,
                        const Frames& frames, const Vector& wanted = {});

}  // namespace foldmix
