// What the labels tell a search: the rows whose labels are known, and the order
// of rows in a sequence.
#pragma once

#include "solve/clusters.h"

namespace foldmix {

bool all_labelled(const Rows& rows);

// As arranged() in model.h, with each label given the component under which its
// own `rows` are likeliest.
Mixture arranged_by_rows(const Model& model, const Mixture& mixture,
                         const Rows& rows);

// A start whose first components are those of the labelled rows. Any others are
// put where those leave most unexplained.
Mixture labelled_start(const Model& model, const Rows& rows, Index components,
                       bool background, Random& random);

// States that persist may overlap so much that single rows cannot tell them
// apart. These starts cluster the averages of invariants over stretches of
// several lengths. There are none unless the rows are in sequence.
std::vector<Mixture> averaged_starts(const Model& model, const Rows& rows,
                                     Index components, bool background,
                                     Random& random);

}  // namespace foldmix
