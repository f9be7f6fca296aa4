#include "group/group.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "group/closure.h"

namespace foldmix {
namespace {

Matrix beside_identity(const Vector& point) {
  Matrix carried(point.size(), point.size() + 1);
  carried << point, Matrix::Identity(point.size(), point.size());
  return carried;
}

}  // namespace

const std::vector<Matrix>& Group::elements() const {
  const std::lock_guard<std::mutex> lock(listing_);
  if (elements_.empty()) {
    require(log_order() < std::log(real(listing_limit(dim())) + 0.5),
            "This needs every element of `group`, and it has too many to list "
            "(the limit is 50,000, fewer above 20 dimensions). fold(), "
            "orbit_dist(), molien() and invariant_stack() work at any order.");
    elements_ = list_elements();
  }
  return elements_;
}

void Group::align_each(Matrix& folded, const Vector& target) const {
  if (folding_aligns()) {
    const Matrix element = folding_element(*this, target);
    if (!element.isIdentity()) folded = cross(element, folded);
    return;
  }
  for (Index i = 0; i < folded.cols(); ++i) align(folded.col(i), target);
}

std::vector<Matrix> Group::list_elements() const {
  return close_group(generators(), dim());
}

Matrix folding_element(const Group& group, const Vector& point) {
  Matrix carried = beside_identity(point);
  group.fold(carried);
  return carried.rightCols(point.size());
}

Matrix aligning_element(const Group& group, const Vector& point,
                        const Vector& target) {
  Matrix carried = beside_identity(point);
  group.align(carried, target);
  return carried.rightCols(point.size());
}

Matrix orbit(const Group& group, const Vector& point) {
  const std::vector<Matrix>& elements = group.elements();
  Matrix images(point.size(), count_of(elements));
  for (Index g = 0; g < images.cols(); ++g) {
    images.col(g).noalias() = elements[g] * point;
  }
  return images;
}

Matrix aligned_to(const Group& group, Matrix folded, const Vector& target) {
  group.align_each(folded, target);
  return folded;
}

bool commutes_with(const Group& group, const Matrix& matrix) {
  // Entries are compared on their own scale, as columns may differ in units.
  const Vector root = matrix.diagonal().cwiseAbs().cwiseSqrt();
  const Matrix tolerance = 1e-10 * root * root.transpose();
  const std::vector<Matrix> generators = group.generators();
  return std::all_of(
      generators.begin(), generators.end(), [&](const Matrix& generator) {
        const Matrix change = congruence(generator, matrix) - matrix;
        return (change.array().abs() <= tolerance.array()).all();
      });
}

}  // namespace foldmix
