#include "family/mixture.h"

namespace foldmix {
namespace {

Matrix without_column(const Matrix& columns, Index j) {
  if (j >= columns.cols()) return columns;
  Matrix rest(columns.rows(), columns.cols() - 1);
  rest.leftCols(j) = columns.leftCols(j);
  rest.rightCols(rest.cols() - j) = columns.rightCols(rest.cols() - j);
  return rest;
}

}  // namespace

Vector Mixture::flat() const {
  Vector values(flat_size());
  double* next = std::copy_n(weights.data(), weights.size(), values.data());
  for (const Matrix* part : {&locations, &shapes, &labels})
    next = std::copy_n(part->data(), part->size(), next);
  return values;
}

Mixture Mixture::with_flat(const Vector& values) const {
  using View = Eigen::Map<const Matrix>;
  return {values.head(weights.size()),
          View(values.data() + location_at(0), locations.rows(), size()),
          View(values.data() + shape_at(0), shapes.rows(), size()),
          View(values.data() + labels_at(0), labels.rows(), labels.cols())};
}

Mixture Mixture::without(Index j) const {
  const Vector rest = without_column(weights.transpose(), j).transpose();
  return {rest / rest.sum(), without_column(locations, j),
          without_column(shapes, j), without_column(labels, j)};
}

}  // namespace foldmix
