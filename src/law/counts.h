// Counts: multinomial given their total, or Dirichlet-multinomial. The mean is
// the vector of probabilities, and the shape, if there is one, the log odds of
// the correlation within a row.
#pragma once

#include "law/law.h"

namespace foldmix {

// `total` is that of a typical row, and `unit` the change in a probability that
// is one in standard coordinates.
std::unique_ptr<Law> count_law(Index dim, bool overdispersed, double total,
                               double unit);

}  // namespace foldmix
