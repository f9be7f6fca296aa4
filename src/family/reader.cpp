// This file copies rows into the blocks on which a family's densities are
// evaluated. Direct rows are put in standard coordinates. All others are laid
// out as the first four fields of a RowBlock, followed by the predictor's
// terms.
#include "family/family.h"

namespace foldmix {

RowReader::RowReader(const Family& family, Side side)
    : family_(family),
      side_(side),
      standard_(family.row_space.centre, family.row_space.scale),
      z_(family.direct != nullptr
             ? family.dim()
             : family.terms_column() + family.predictor.terms()) {}

const Block& RowReader::read(const Rows& rows, Index first, Index count) {
  if (family_.direct != nullptr) {
    standard_.read(rows, first, count, z_.column(0));
    return z_;
  }
  read_recorded(rows, first, count);
  for (Index j = 0; j < rows.dim(); ++j)
    kernels().rescale(z_.column(j), 0, 1, z_.column(j));
  return z_;
}

// For a mass, a row is known only to lie between its limits.
void RowReader::read_recorded(const Rows& rows, Index first, Index count) {
  const auto copy = [&](const Columns& columns, Index begin, Index end,
                        Index from = 0) {
    for (Index j = 0; !columns.empty() && j < end - begin; ++j) {
      const double* const source = columns.at(from + j) + first;
      std::fill(std::copy_n(source, count, z_.column(begin + j)),
                z_.column(begin + j + 1), *source);
    }
  };
  const Index dim = rows.dim();
  const Columns& bounds = rows.roles[side_ == Side::kMass ? kLimits : kBounds];
  const Index bounded = std::min(dim, count_of(bounds) / 2);
  z_.matrix().middleCols(dim, 3 * dim).setZero();
  z_.array(family_.terms_column()).setOnes();
  copy(rows.values, 0, dim);
  copy(rows.roles[kErrors], dim, 2 * dim);
  copy(bounds, 2 * dim, 2 * dim + bounded);
  copy(bounds, 3 * dim, 3 * dim + bounded, bounded);
  // Covariates that are zero on the whole block are passed over.
  const Columns& covariates = rows.roles[kCovariates];
  const std::vector<Index>& nested = family_.predictor.nested();
  const Index start = z_.columns() - family_.predictor.covariates();
  SparseWriter writer(z_);
  writer.keep(0, family_.terms_column() + 1);
  for (Index c = 0; c < count_of(covariates) && start + c < z_.columns(); ++c) {
    const double* const source = covariates[c] + first;
    if (c < count_of(nested) &&
        std::all_of(source, source + count, [](double v) { return v == 0; })) {
      c += nested[c];
      continue;
    }
    writer.keep(start + c, 1);
    copy(covariates, start + c, start + c + 1, c);
  }
  const bool counts = family_.law->traits.support == Support::kCounts;
  if (side_ == Side::kMass) {
    if (counts) z_.array(1) += z_.array(0);
    z_.array(0).setZero();
  }
  for (Index j = 0; j < dim && !counts; ++j) {
    z_.array(dim + j) = z_.array(dim + j).square();
    for (const Index field : {0, 2, 3})
      z_.array(field * dim + j) -= family_.row_space.centre[j];
    if (std::isfinite(z_.array(j).sum())) continue;
    const auto missing = z_.array(j).isNaN().eval();
    for (Index c = j; c < 4 * dim; c += dim)
      z_.array(c) = missing.select(0, z_.array(c));
    z_.array(dim + j) = missing.select(kInfinity, z_.array(dim + j));
  }
}

}  // namespace foldmix
