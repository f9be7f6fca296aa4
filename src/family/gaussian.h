// Gaussian components. Their statistics are the rows themselves, each moved to
// where the component expects it.
#pragma once

#include "family/covariance_form.h"
#include "family/orbit_density.h"
#include "family/windowed.h"

namespace foldmix {

class GaussianFamily final : public Family {
 public:
  GaussianFamily(const GroupPtr& group, const Space& space,
                 const std::string& form, const Matrix& known,
                 const Vector& rounding);

  // The entries that natural_shape() reports, as standard deviations on the
  // diagonal and as correlations off it.
  const std::vector<std::pair<Index, Index>>& reported() const {
    return reported_;
  }

  Index shape_size() const override { return form_.size(); }
  double spread(const Vector& shape) const override;
  bool collapsed(const Vector& shape) const override {
    return form_.collapsed(shape);
  }
  Vector nearest_shape(const Vector& shape) const override {
    return form_.resolved(shape);
  }
  bool at_resolution(const Vector& shape) const override {
    return form_.at_resolution(shape);
  }
  std::unique_ptr<Derivatives> derivatives(
      const Component& component) const override;
  double row_cost() const override;
  Cubature nodes(const Component& component, Index size) const override;
  Matrix user_covariance(const Vector& shape,
                         const Matrix& frame) const override;
  Vector natural_shape(const Vector& shape, const Matrix& frame) const override;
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
  std::vector<std::pair<Index, Index>> reported_;
};

// `form` and `map` must outlive the result.
std::unique_ptr<StackMoments> gaussian_moments(const CovarianceForm& form,
                                               const FeatureMap& map);

// Likewise.
WindowMeans gaussian_window_means(const CovarianceForm& form,
                                  const Windows& windows);

}  // namespace foldmix
