// A component law that the caller supplies as functions.
#pragma once

#include <functional>

#include "family/family.h"

namespace foldmix {

struct CustomLaw {
  // Reported shapes are exp(shape) where this is 1 and `unit` * shape where 0.
  Vector positive;
  Vector unit;
  double spread;
  // As in StackMoments, for the one feature map that they were made for.
  std::function<Matrix(const Component&, bool)> atom;
  std::function<std::optional<Matrix>(const Component&)> products;
  // As in PointwiseFamily.
  std::function<Vector(const Component&, const Matrix&)> log_density;
};

std::unique_ptr<Family> custom_family(const GroupPtr& group, const Space& space,
                                      CustomLaw law);

}  // namespace foldmix
