// Gaussian components. Their statistics are the rows themselves, each moved to
// where the component expects it.
#pragma once

#include "family/covariance_form.h"
#include "family/family.h"

namespace foldmix {

class GaussianFamily final : public Family {
 public:
  GaussianFamily(const GroupPtr& group, const Space& space,
                 const std::string& form, const Matrix& known);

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
  CovarianceForm form_;
  std::vector<std::pair<Index, Index>> reported_;
};

// `form` and `map` must outlive the result.
std::unique_ptr<StackMoments> gaussian_moments(const CovarianceForm& form,
                                               const FeatureMap& map);

}  // namespace foldmix
