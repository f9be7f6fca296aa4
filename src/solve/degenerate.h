// This file recognises optima that are accidents of a few rows. The likelihood
// of a mixture with free spreads is unbounded, and has many spurious local
// maxima on the way there (Day, 1969; McLachlan and Peel, 2000, section 3.10).
#pragma once

#include "solve/model.h"

namespace foldmix {

// Whether a component has collapsed, or rests on too few of the `count` rows
// for its spread to mean anything.
bool degenerate(const Model& model, const Mixture& mixture, double count);

// This also asks whether a component is a spike: it is small and far narrower
// than the largest, and the `rows` do not clearly need it. Each of them stands
// for about `row_weight` independent ones.
bool degenerate(const Model& model, const Mixture& mixture, const Rows& rows,
                double row_weight = 1);

}  // namespace foldmix
