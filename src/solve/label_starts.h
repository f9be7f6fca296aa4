// This file makes starting values from what is known of the labels: the classes
// of some rows, or the order of the rows in a sequence.
#pragma once

#include "solve/clusters.h"

namespace foldmix {

// Whether every row has a known label.
bool all_labelled(const Rows& rows);

// Puts the components in the order of the labels, as arranged() in model.h
// does. Each label gets the component under which its own `rows` are likeliest.
Mixture arranged_by_rows(const Model& model, const Mixture& mixture,
                         const Rows& rows);

// Makes a start whose first components are fitted to the labelled rows. Any
// other components are put among the rows that those explain worst.
Mixture labelled_start(const Model& model, const Rows& rows, Index components,
                       bool background, Random& random);

// States that persist may overlap so much that single rows cannot tell them
// apart. These starts cluster the averages of invariants over stretches of
// several lengths. There are none unless the rows are in sequence.
std::vector<Mixture> averaged_starts(const Model& model, const Rows& rows,
                                     Index components, bool background,
                                     Random& random);

}  // namespace foldmix
