// This file averages a density over a list of group elements, on the log scale.
#include "family/fold.h"

#include <cmath>

#include "group/parts.h"

namespace foldmix {
namespace {

// Images are summed so many at a time, which bounds their memory.
constexpr Index kImageBatch = 16;

}  // namespace

std::vector<ListedPart> list_parts(const Group& group, const Law& law,
                                   const Space& space) {
  const Vector units = space.units();
  std::vector<ListedPart> parts;
  for (const GroupPart& part :
       split(group, [&](Index column) { return law.splits_at(column); }))
    parts.push_back(
        {{part.offset, units.segment(part.offset, part.dim)}, part.elements()});
  return parts;
}

ListedFold::ListedFold(const std::vector<ListedPart>& parts, const Maker& make,
                       Index shape_size)
    : shape_size_(shape_size), chances_(kImageBatch) {
  for (const ListedPart& listed : parts) {
    const Index order = count_of(listed.elements);
    Average& average =
        averages_.emplace_back(Average{listed, make(listed.part), {}});
    const bool alone = order == 1 && parts.size() == 1;
    for (Index t = 0; !alone && t < std::min(order, kImageBatch); ++t)
      average.terms.emplace_back(
          shape_size < 0 ? 1 : 1 + listed.part.dim() + shape_size);
    log_order_ += std::log(real(order));
  }
}

void ListedFold::follow(ListedFold& leader) {
  for (Index p = 0; p < count_of(averages_); ++p)
    averages_[p].density->follow(*leader.averages_[p].density);
}

void ListedFold::evaluate(const RowBlock& rows, Block& out) {
  // One image of the whole row has nothing to be averaged with.
  if (const Average& only = averages_[0]; only.terms.empty())
    return only.density->evaluate(only.listed.elements[0], rows, out);
  out.matrix().setZero();
  out.array(0).setConstant(-log_order_);
  for (Average& average : averages_) {
    const Part& part = average.listed.part;
    sum(average, rows.from_column(part.offset));
    const Block& total = average.terms[0];
    out.array(0) += total.array(0);
    if (shape_size_ < 0) continue;
    std::copy_n(total.column(1), part.dim() * kBlockRows,
                out.column(1 + part.offset));
    out.matrix().rightCols(shape_size_) +=
        total.matrix().rightCols(shape_size_);
  }
}

// The partials of the log of a sum are those of the logs of its terms, weighted
// by each term's share of the sum.
void ListedFold::sum(Average& average, const RowBlock& rows) {
  const std::vector<Matrix>& elements = average.listed.elements;
  std::vector<Block>& terms = average.terms;
  const Index partials = terms[0].columns() - 1;
  average.density->evaluate(elements[0], rows, terms[0]);
  for (Index g = 1; g < count_of(elements);) {
    Index used = 1;
    while (used < kImageBatch && g < count_of(elements))
      average.density->evaluate(elements[g++], rows, terms[used++]);
    for (Index t = 0; t < used; ++t) chances_.array(t) = terms[t].array(0);
    terms[0].array(0).setZero();
    kernels().softmax(chances_.column(0), used, false, terms[0].column(0));
    for (Index t = 0; t < used; ++t) {
      kernels().multiply(terms[t].column(1), chances_.column(t),
                         terms[t].column(1), partials);
      for (Index p = 1; t > 0 && p <= partials; ++p)
        terms[0].array(p) += terms[t].array(p);
    }
  }
}

}  // namespace foldmix
