// This file declares the fold, which is the average of a component's density
// over the group.
#pragma once

#include <functional>

#include "family/density.h"
#include "group/group.h"

namespace foldmix {

// These give the folded density of plain rows under a QuadraticLaw, without and
// with its derivatives. They read rows in standard coordinates, and use the
// group's own orbit sums where they can. Their tallies are of the rows' images,
// each weighted by its posterior probability. See orbit_density.cpp.
std::unique_ptr<Density> orbit_density(const Group& group, const Law& law,
                                       const Component& component);
std::unique_ptr<Derivatives> orbit_derivatives(const Group& group,
                                               const Law& law,
                                               const Component& component);

// A ListedPart is a run of columns, with the matrix of each group element that
// acts on them.
struct ListedPart {
  Part part;
  std::vector<Matrix> elements;
};

// Cuts the columns into as many parts as it can, such that the group acts on
// each separately and the law makes them independent. The folded density is
// then a product of short averages, one for each part.
std::vector<ListedPart> list_parts(const Group& group, const Law& law,
                                   const Space& space);

// A ListedFold averages any RowDensity over the listed elements of each part,
// and multiplies the parts' averages.
class ListedFold {
 public:
  using Maker = std::function<std::unique_ptr<RowDensity>(const Part&)>;

  // `make` gives the unfolded density of a part, and the `parts` must outlive
  // this object. `shape_size` is the number of partials in the shape, or -1 if
  // no partials are wanted at all.
  ListedFold(const std::vector<ListedPart>& parts, const Maker& make,
             Index shape_size);

  // Writes the log folded density of whole rows to `out`, and then any
  // partials, in the order of RowDensity::evaluate().
  void evaluate(const RowBlock& rows, Block& out);

  // Makes each part's density follow that of a `leader`; see RowDensity.
  void follow(ListedFold& leader);

 private:
  struct Average {
    const ListedPart& listed;
    std::unique_ptr<RowDensity> density;
    // These hold a batch of images, and sum() leaves its result in the first.
    std::vector<Block> terms;
  };
  void sum(Average& average, const RowBlock& rows);

  std::vector<Average> averages_;
  Index shape_size_;
  double log_order_ = 0;
  Block chances_;
};

}  // namespace foldmix
