#include "inference/natural.h"

#include "core/linalg.h"
#include "core/parallel.h"

namespace foldmix {
namespace {

double component_mass(const Mixture& mixture) {
  if (!mixture.has_background()) return 1;
  return std::max(1e-300, 1 - mixture.weights[mixture.size()]);
}

Matrix shape_jacobian(const Family& family, const Vector& shape,
                      const Matrix& frame) {
  Matrix slopes(shape.size(), shape.size());
  for (Index e = 0; e < shape.size(); ++e) {
    check_interrupt();
    const Vector step = 1e-5 * Vector::Unit(shape.size(), e);
    slopes.col(e) = (family.natural_shape(shape + step, frame) -
                     family.natural_shape(shape - step, frame)) /
                    2e-5;
  }
  return slopes;
}

}  // namespace

Frames folding_frames(const Family& family, const Mixture& mixture) {
  Frames frames;
  for (Index j = 0; j < mixture.size(); ++j) {
    frames.push_back(folding_element(
        family.group(), family.space().unscale * mixture.locations.col(j)));
  }
  return frames;
}

Frames aligning_frames(const Family& family, const Mixture& mixture,
                       const Matrix& shown) {
  const Matrix& unscale = family.space().unscale;
  Frames frames;
  for (Index j = 0; j < mixture.size(); ++j) {
    frames.push_back(aligning_element(family.group(),
                                      unscale * mixture.locations.col(j),
                                      unscale * shown.col(j)));
  }
  return frames;
}

Vector natural(const Family& family, const Mixture& mixture,
               const Frames& frames) {
  Mixture shown = mixture;
  shown.weights.head(mixture.size()) /= component_mass(mixture);
  for (Index j = 0; j < mixture.size(); ++j) {
    shown.locations.col(j) =
        frames[j] * (family.space().unscale * mixture.locations.col(j));
    shown.shapes.col(j) =
        family.natural_shape(mixture.shapes.col(j), frames[j]);
  }
  return shown.flat();
}

Matrix natural_jacobian(const Family& family, const Mixture& mixture,
                        const Frames& frames) {
  const Index size = mixture.size();
  const Index shapes = family.shape_size();
  const double mass = component_mass(mixture);
  Matrix slopes = Matrix::Identity(mixture.flat_size(), mixture.flat_size());
  slopes.topLeftCorner(size, size) /= mass;
  if (mixture.has_background()) {
    slopes.col(size).head(size) = mixture.weights.head(size) / square(mass);
  }
  for (Index j = 0; j < size; ++j) {
    slopes.block(mixture.location_at(j), mixture.location_at(j), family.dim(),
                 family.dim()) = product(frames[j], family.space().unscale);
    slopes.block(mixture.shape_at(j), mixture.shape_at(j), shapes, shapes) =
        shape_jacobian(family, mixture.shapes.col(j), frames[j]);
  }
  return slopes;
}

Vector natural_gradient(const Family& family, const Mixture& mixture,
                        const Frames& frames, const Vector& contrast) {
  const Index size = mixture.size();
  const double mass = component_mass(mixture);
  Vector gradient = contrast;
  gradient.head(size) /= mass;
  if (mixture.has_background())
    gradient[size] +=
        gradient.head(size).dot(mixture.weights.head(size)) / mass;
  for (Index j = 0; j < size; ++j) {
    auto mean = gradient.segment(mixture.location_at(j), family.dim());
    if (!mean.isZero(0))
      mean = cross(product(frames[j], family.space().unscale), mean);
    auto shape = gradient.segment(mixture.shape_at(j), family.shape_size());
    if (!shape.isZero(0))
      shape = cross(shape_jacobian(family, mixture.shapes.col(j), frames[j]),
                    shape);
  }
  return gradient;
}

}  // namespace foldmix
