// This file wraps a law that the user wrote in R, by calling the functions of
// law_callbacks().
#include "problem.h"

namespace foldmix {
namespace {

template <typename... Arguments>
Matrix call(const Fields& callbacks, const char* name,
            const Arguments&... arguments) {
  const Rcpp::Function function(callbacks.get(name));
  const Rcpp::RObject result = function(to_r(arguments)...);
  return as_matrix(result);
}

class UserMoments final : public StackMoments {
 public:
  UserMoments(const Fields& callbacks, Index size)
      : callbacks_(callbacks), size_(size) {}

  Matrix atom(const Component& at, bool derivatives) const override {
    const auto mean = [this](const Component& near) {
      Matrix values = call(callbacks_, "mean", near.location, near.shape);
      require_intact(has_size(values, size_, 1), "mean");
      return values;
    };
    if (!derivatives) return mean(at);
    // The differences take wide steps, since a user's function may itself be an
    // approximation.
    Matrix all(size_, 1 + at.location.size() + at.shape.size());
    all << mean(at), differences(mean, at, callbacks_.number("least_spread"),
                                 10 * kDifferenceStep);
    return all;
  }

  std::optional<Matrix> products(const Component& at) const override {
    Matrix values = call(callbacks_, "products", at.location, at.shape);
    if (values.size() == 0) return std::nullopt;
    require_intact(has_size(values, size_, size_), "products");
    return values;
  }

 private:
  Fields callbacks_;
  Index size_;
};

class UserLaw final : public PointLaw {
 public:
  UserLaw(const Fields& callbacks, const LawTraits& own)
      : PointLaw(own),
        callbacks_(callbacks),
        positive_(callbacks.vector("positive")),
        unit_(callbacks.vector("unit")) {
    require_intact(unit_.size() == traits.size, "unit");
  }

  BlockColumn log_density(const Vector& shape, const Block& values,
                          const Block& means) const override {
    const Matrix logs = call(callbacks_, "log_density", Matrix(values.matrix()),
                             Matrix(means.matrix()), natural(shape, {}));
    require_intact(logs.size() == kBlockRows, "log_density");
    return logs;
  }

  double spread(const Vector& shape) const override {
    return call(callbacks_, "spread", natural(shape, {})).sum();
  }
  // A Gaussian stands in where starts are made.
  Vector fit(const Matrix& /*scatter*/) const override { return 0 * unit_; }
  Vector natural(const Vector& shape, const Matrix& /*frame*/) const override {
    return (positive_.array() > 0)
        .select(shape.array().exp(), shape.array() * unit_.array());
  }

 private:
  Fields callbacks_;
  Vector positive_, unit_;
};

}  // namespace

MadeLaw user_law(const Fields& callbacks) {
  LawTraits traits{Support::kSpace, callbacks.vector("positive").size()};
  traits.smooth = traits.thread_safe = false;
  return {std::make_unique<UserLaw>(callbacks, traits),
          {[callbacks](const FeatureMap& map) {
            return std::make_unique<UserMoments>(callbacks, map.size());
          }}};
}

}  // namespace foldmix
