// Gaussian components. Their statistics are the rows themselves, each moved to
// where the component expects it.
#pragma once

#include "family/orbit_density.h"
#include "law/covariance_form.h"
#include "moments/windowed.h"

namespace foldmix {

class GaussianFamily final : public Family {
 public:
  GaussianFamily(const GroupPtr& group, const Space& space, CovarianceForm form)
      : Family(group, space), form_(std::move(form)) {}

  const CovarianceForm& form() const { return form_; }

  Index shape_size() const override { return form_.size(); }
  Matrix tangent(const Vector& location, const Matrix& stratum) const override;
  Vector nearest_location(const Vector& point) const override;
  double spread(const Vector& shape) const override {
    return form_.spread(shape);
  }
  bool collapsed(const Vector& shape) const override {
    return form_.collapsed(shape);
  }
  Vector nearest_shape(const Vector& shape) const override {
    return form_.resolved(shape);
  }
  bool at_limit(const Vector& shape) const override {
    return form_.at_resolution(shape);
  }
  std::unique_ptr<Derivatives> derivatives(
      const Component& component) const override;
  double row_cost() const override;
  Cubature nodes(const Component& component, Index size) const override;
  Matrix user_matrix(const Component& component,
                     const Matrix& frame) const override;
  Vector natural_shape(const Vector& shape,
                       const Matrix& frame) const override {
    return form_.natural(shape, frame);
  }
  std::unique_ptr<StackMoments> moments(const FeatureMap& map) const override;
  std::unique_ptr<Density> density(const Component& component) const override;
  Vector score(const Component& component, const Tally& tally) const override;
  void maximise(std::vector<Tallied>& sharing) const override {
    match(sharing);
  }
  void match(std::vector<Tallied>& sharing) const override;

 private:
  LogQuadratic log_quadratic(const Component& component) const;

  CovarianceForm form_;
};

// `form` and `map` must outlive the result.
std::unique_ptr<StackMoments> gaussian_moments(const CovarianceForm& form,
                                               const FeatureMap& map);

// Likewise.
WindowMeans gaussian_window_means(const CovarianceForm& form,
                                  const Windows& windows);

}  // namespace foldmix
