// This file flattens a mixture's parameters, and removes or reorders its
// components.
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

// Gives the transitions that are seen if the steps in state j are skipped.
Matrix without_state(const Matrix& transitions, Index j) {
  if (transitions.size() == 0) return transitions;
  const Matrix into_others = without_column(transitions, j);
  const Matrix onward = into_others.row(j) / into_others.row(j).sum();
  const Matrix skipped = into_others + transitions.col(j) * onward.row(0);
  return without_column(skipped.transpose(), j).transpose();
}

}  // namespace

Vector Mixture::flat() const {
  Vector values(flat_size());
  double* next = std::copy_n(weights.data(), weights.size(), values.data());
  for (const Matrix* part : {&locations, &shapes, &transitions, &labels})
    next = std::copy_n(part->data(), part->size(), next);
  return values;
}

Mixture Mixture::with_flat(const Vector& values) const {
  using View = Eigen::Map<const Matrix>;
  return {values.head(weights.size()),
          View(values.data() + location_at(0), locations.rows(), size()),
          View(values.data() + shape_at(0), shapes.rows(), size()),
          View(values.data() + labels_at(0), labels.rows(), labels.cols()),
          View(values.data() + transitions_at(0), transitions.rows(),
               transitions.cols())};
}

Mixture Mixture::without(Index j) const {
  const Vector rest = without_column(weights.transpose(), j).transpose();
  return {rest / rest.sum(), without_column(locations, j),
          without_column(shapes, j), without_column(labels, j),
          without_state(transitions, j)};
}

Mixture Mixture::reordered(const std::vector<Index>& order) const {
  Mixture result = *this;
  for (Index j = 0; j < size(); ++j) {
    result.weights[j] = weights[order[j]];
    result.locations.col(j) = locations.col(order[j]);
    result.shapes.col(j) = shapes.col(order[j]);
    if (labels.size() > 0) result.labels.col(j) = labels.col(order[j]);
    for (Index i = 0; i < transitions.rows(); ++i)
      result.transitions(i, j) = transitions(order[i], order[j]);
  }
  return result;
}

}  // namespace foldmix
