#include "inference/natural.h"

#include "core/linalg.h"
#include "core/parallel.h"

namespace foldmix {
namespace {

double component_mass(const Mixture& mixture) {
  if (!mixture.has_background()) return 1;
  return std::max(1e-300, 1 - mixture.weights[mixture.size()]);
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
    for (Index e = 0; e < shapes; ++e) {
      check_interrupt();
      const Vector step = 1e-5 * Vector::Unit(shapes, e);
      slopes.col(mixture.shape_at(j) + e).segment(mixture.shape_at(j), shapes) =
          (family.natural_shape(mixture.shapes.col(j) + step, frames[j]) -
           family.natural_shape(mixture.shapes.col(j) - step, frames[j])) /
          2e-5;
    }
  }
  return slopes;
}

}  // namespace foldmix
