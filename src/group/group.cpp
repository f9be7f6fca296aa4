// This file has the default methods of Group, and the functions that work on
// any group.
#include "group/group.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "group/closure.h"
#include "group/poses.h"

namespace foldmix {
namespace {

// Returns `point` followed by `size` columns that begin with the identity
// matrix, from which the element applied to them can be read. If there is room,
// the next `size` rows hold minus the identity, so that centring leaves these
// columns unchanged.
Matrix beside_identity(const Vector& point, Index size) {
  Matrix carried = Matrix::Zero(point.size(), 1 + size);
  carried.col(0) = point;
  carried.topRightCorner(size, size).setIdentity();
  if (size < point.size())
    carried.block(size, 1, size, size) = -Matrix::Identity(size, size);
  return carried;
}

}  // namespace

const std::vector<Matrix>& Group::elements() const {
  const std::lock_guard<std::mutex> lock(listing_);
  if (elements_.empty()) {
    // The group of a length is continuous, but acts on its mean only by a sign,
    // so it can be listed.
    require(finite() || folding_aligns(),
            "This needs a finite `group`, whose elements can be listed.");
    require(log_order() < std::log(real(listing_limit(dim())) + 0.5),
            "This needs every element of `group`, and it has too many to list "
            "(the limit is 50,000, fewer above 20 dimensions). fold(), "
            "orbit_dist() and molien() work at any order, and so do fits whose "
            "covariance commutes with the group.");
    elements_ = list_elements();
  }
  return elements_;
}

const std::vector<Matrix>& Group::mirror_elements() const {
  const std::lock_guard<std::mutex> lock(reflecting_);
  if (reflections_.empty()) reflections_ = list_reflections();
  return reflections_;
}

Group::Mirror Group::nearest_mirror(const Vector& point,
                                    const Vector& probe) const {
  Mirror best;
  for (const Matrix& element : mirror_elements()) {
    const double distance = (element.lazyProduct(point) - point).norm();
    // It must move the probe by more than null_space() would overlook.
    if (distance < best.distance && (element * probe - probe).norm() >= 1e-5)
      best = {distance, element};
  }
  return best;
}

void Group::align_each(Matrix& folded, const Vector& target) const {
  if (folding_aligns()) {
    const Matrix element = folding_element(*this, target);
    if (!element.isIdentity()) folded = cross(element, folded);
    return;
  }
  // A short list is quicker than any clever alignment.
  constexpr double kShortList = 200;
  if (finite() && log_order() < std::log(kShortList) &&
      folded.cols() > 2 * dim()) {
    align_by_listing(*this, folded, target);
    return;
  }
  for (Index i = 0; i < folded.cols(); ++i) align(folded.col(i), target);
}

Matrix Group::lost() const {
  const std::vector<Index> own = baselines();
  if (own.empty()) return {};
  Matrix kept = Matrix::Identity(dim(), dim());
  remove_baselines(own, kept);
  return Matrix::Identity(dim(), dim()) - kept;
}

std::unique_ptr<Poses> Group::poses() const { return nullptr; }

Index baseline_count(const std::vector<Index>& baselines) {
  if (baselines.empty()) return 0;
  return 1 + *std::max_element(baselines.begin(), baselines.end());
}

void remove_baselines(const std::vector<Index>& baselines, MatrixRef points) {
  if (baselines.empty()) return;
  Vector levels(baseline_count(baselines));
  const double each = real(points.rows()) / real(levels.size());
  for (Index c = 0; c < points.cols(); ++c) {
    levels.setZero();
    for (Index i = 0; i < points.rows(); ++i)
      levels[baselines[i]] += points(i, c);
    for (Index i = 0; i < points.rows(); ++i)
      points(i, c) -= levels[baselines[i]] / each;
  }
}

std::vector<Matrix> Group::list_elements() const {
  return close_group(generators(), dim());
}

Matrix orbit_tangents(const Group& group, const Vector& point) {
  Matrix all(group.dim(), 0);
  for (const auto& [offset, factor] : group.factors()) {
    if (factor->finite()) continue;
    const Matrix own = factor->tangents(point.segment(offset, factor->dim()));
    all.conservativeResizeLike(
        Matrix::Zero(all.rows(), all.cols() + own.cols()));
    all.rightCols(own.cols()).middleRows(offset, own.rows()) = own;
  }
  return all;
}

Matrix joint_projector(const Group& group, Matrix (Group::*own)() const) {
  Matrix all;
  for (const auto& [offset, factor] : group.factors()) {
    const Matrix part = (factor->*own)();
    if (part.isZero(0)) continue;
    if (all.size() == 0) all.setZero(group.dim(), group.dim());
    all.block(offset, offset, part.rows(), part.cols()) = part;
  }
  return all;
}

std::vector<Index> latent_dims(const Group& group) {
  std::vector<Index> dims(group.dim(), 0);
  for (const auto& [offset, factor] : group.factors())
    dims[offset] = factor->latent_dim();
  return dims;
}

Matrix folding_element(const Group& group, const Vector& point, Index size) {
  if (size == 0) size = point.size();
  Matrix carried = beside_identity(point, size);
  group.fold(carried);
  return carried.topRightCorner(size, size);
}

Matrix aligning_element(const Group& group, const Vector& point,
                        const Vector& target, Index size) {
  if (size == 0) size = point.size();
  Matrix carried = beside_identity(point, size);
  group.align(carried, target);
  return carried.topRightCorner(size, size);
}

Matrix orbit(const Group& group, const Vector& point) {
  const std::vector<Matrix>& elements = group.elements();
  Matrix images(point.size(), count_of(elements));
  for (Index g = 0; g < images.cols(); ++g) {
    images.col(g).noalias() = elements[g].lazyProduct(point);
  }
  return images;
}

void align_by_listing(const Group& group, Matrix& points,
                      const Vector& target) {
  // The fixed part of the target adds the same to every overlap and could swamp
  // them.
  const Vector level = orbit(group, target).rowwise().mean();
  const Matrix images = orbit(group, target - level);
  const std::vector<Matrix>& elements = group.elements();
  Block block(points.rows());
  Block overlaps(images.cols());
  for (Index first = 0; first < points.cols(); first += kBlockRows) {
    const Index count = std::min(kBlockRows, points.cols() - first);
    block.matrix().topRows(count) = points.middleCols(first, count).transpose();
    kernels().combine(block.column(0), images.rows(), images.data(), nullptr,
                      false, overlaps.column(0), images.cols());
    for (Index i = 0; i < count; ++i) {
      Index best = 0;
      overlaps.matrix().row(i).maxCoeff(&best);
      points.col(first + i) = block.matrix().row(i).lazyProduct(elements[best]);
    }
  }
}

Matrix aligned_to(const Group& group, Matrix folded, const Vector& target) {
  group.align_each(folded, target);
  return folded;
}

Vector squared_orbit_distances(const Group& group, const Matrix& folded,
                               const Vector& target) {
  return (aligned_to(group, folded, target).colwise() - target)
      .colwise()
      .squaredNorm();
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
