#include "family/custom.h"

#include <cmath>

namespace foldmix {
namespace {

class CustomMoments final : public StackMoments {
 public:
  explicit CustomMoments(const CustomLaw& law) : law_(law) {}
  Matrix atom(const Component& component, bool derivatives) const override {
    return law_.atom(component, derivatives);
  }
  std::optional<Matrix> products(const Component& component) const override {
    return law_.products(component);
  }

 private:
  const CustomLaw& law_;
};

// There are no sufficient statistics, so the tally holds the score itself. Rows
// are kept until it is asked for, to call the law as seldom as possible.
class CustomDensity final : public Density {
 public:
  CustomDensity(const CustomLaw& law, Component component)
      : law_(law), component_(std::move(component)) {}

  void evaluate(const Block& z, double* log_density) override {
    Eigen::Map<Vector>(log_density, kBlockRows) =
        law_.log_density(component_, z.matrix());
  }

  void add(const Block& z, const double* shares) override {
    for (Index i = 0; i < kBlockRows; ++i) {
      if (shares[i] < 1e-14) continue;
      shares_.push_back(shares[i]);
      for (Index j = 0; j < z.columns(); ++j) values_.push_back(z.column(j)[i]);
    }
  }

  Tally tally() const override {
    const Index dim = component_.location.size();
    const Eigen::Map<const Vector> shares(shares_.data(), count_of(shares_));
    const Matrix rows =
        Eigen::Map<const Matrix>(values_.data(), dim, shares.size())
            .transpose();
    Tally tally{shares.sum(), Vector::Zero(dim + component_.shape.size()), {}};
    for (Index p = 0; p < tally.first.size() && shares.size() > 0; ++p) {
      const double step = 1e-5 * (p < dim ? law_.spread : 1);
      for (const double sign : {1.0, -1.0}) {
        Component moved = component_;
        (p < dim ? moved.location[p] : moved.shape[p - dim]) += sign * step;
        tally.first[p] +=
            sign * shares.dot(law_.log_density(moved, rows)) / (2 * step);
      }
    }
    return tally;
  }

 private:
  const CustomLaw& law_;
  Component component_;
  std::vector<double> shares_, values_;
};

class CustomFamily final : public Family {
 public:
  CustomFamily(const GroupPtr& group, const Space& space, CustomLaw law)
      : Family(group, space), law_(std::move(law)) {}

  Index shape_size() const override { return law_.positive.size(); }
  double spread(const Vector& /*shape*/) const override { return law_.spread; }
  bool thread_safe() const override { return false; }

  Vector natural_shape(const Vector& shape,
                       const Matrix& /*frame*/) const override {
    return (law_.positive.array() > 0)
        .select(shape.array().exp(), shape.array() * law_.unit.array());
  }

  std::unique_ptr<StackMoments> moments(
      const FeatureMap& /*map*/) const override {
    return std::make_unique<CustomMoments>(law_);
  }

  std::unique_ptr<Density> density(const Component& component) const override {
    return std::make_unique<CustomDensity>(law_, component);
  }

  Vector score(const Component& /*component*/,
               const Tally& tally) const override {
    return tally.first;
  }

  std::optional<Vector> best_shape(const std::vector<Tally>& /*tallies*/,
                                   const Matrix& /*locations*/) const override {
    return std::nullopt;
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
