// This file declares the laws of counts given their total: the multinomial and
// the Dirichlet-multinomial. The mean is the vector of probabilities. Only the
// second law has a shape, which is the logit of the correlation between two
// trials of the same row.
#pragma once

#include "law/law.h"

namespace foldmix {

// Gives the law of `dim` counts, which is Dirichlet-multinomial if it is
// `overdispersed`. `total` is the total of a typical row, and `unit` is the
// change in a probability when a standard coordinate changes by one.
std::unique_ptr<Law> count_law(Index dim, bool overdispersed, double total,
                               double unit);

}  // namespace foldmix
