#include "family/custom.h"

#include "family/pointwise.h"

namespace foldmix {
namespace {

class CustomMoments final : public StackMoments {
 public:
  CustomMoments(const CustomLaw& law, Index size) : law_(law), size_(size) {}
  Matrix atom(const Component& component, bool derivatives) const override {
    return checked(law_.atom(component, derivatives));
  }
  std::optional<Matrix> products(const Component& component) const override {
    const std::optional<Matrix> sum = law_.products(component);
    return sum ? std::optional(checked(*sum)) : sum;
  }

 private:
  Matrix checked(Matrix values) const {
    require(values.rows() == size_,
            "The moments of `family` are not those of the stack.");
    return values;
  }

  const CustomLaw& law_;
  Index size_;
};

class CustomFamily final : public PointwiseFamily {
 public:
  CustomFamily(const GroupPtr& group, const Space& space, CustomLaw law)
      : PointwiseFamily(group, space), law_(std::move(law)) {}

  Index shape_size() const override { return law_.positive.size(); }
  double spread(const Vector& /*shape*/) const override { return law_.spread; }
  bool smooth() const override { return false; }
  bool thread_safe() const override { return false; }

  Vector natural_shape(const Vector& shape,
                       const Matrix& /*frame*/) const override {
    return (law_.positive.array() > 0)
        .select(shape.array().exp(), shape.array() * law_.unit.array());
  }

  std::unique_ptr<StackMoments> moments(const FeatureMap& map) const override {
    return std::make_unique<CustomMoments>(law_, map.size());
  }

  Vector log_density(const Component& component,
                     const Matrix& z) const override {
    return law_.log_density(component, z);
  }

 private:
  CustomLaw law_;
};

}  // namespace

std::unique_ptr<Family> custom_family(const GroupPtr& group, const Space& space,
                                      CustomLaw law) {
  return std::make_unique<CustomFamily>(group, space, std::move(law));
}

}  // namespace foldmix
