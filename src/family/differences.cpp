// Derivatives of any family's density, from densities with one parameter moved.
#include <array>

#include "family/family.h"

namespace foldmix {
namespace {

// In ordinary steps: a twentieth of a chart unit.
constexpr double kWideStep = 5000;

class Differences final : public Derivatives {
 public:
  Differences(const Family& family, const Component& component)
      : family_(family), centre_(family.density(component)), below_(1) {
    for (Index p = 0; p < family.dim() + family.shape_size(); ++p) {
      const double step = family.difference_step(component, p);
      pairs_.emplace_back(family, component, p, step);
      // A wide step averages over kinks.
      if (!family.smooth())
        wide_.emplace_back(family, component, p, kWideStep * step);
    }
  }

  void evaluate(const Block& z, double* log_density, Block& scores) override {
    centre_->evaluate(z, log_density);
    for (Index p = 0; p < count_of(pairs_); ++p) {
      pairs_[p].densities[0]->evaluate(z, scores.column(p));
      pairs_[p].densities[1]->evaluate(z, below_.column(0));
      scores.matrix().col(p) =
          (scores.matrix().col(p) - below_.matrix()) / pairs_[p].width;
    }
  }

  void add(const Block& z, const double* shares) override {
    for (Pair& pair : wide_.empty() ? pairs_ : wide_) {
      for (auto& density : pair.densities) {
        if (!wide_.empty()) density->evaluate(z, below_.column(0));
        density->add(z, shares);
      }
    }
  }

  Matrix hessian() const override {
    Matrix changes(count_of(pairs_), count_of(pairs_));
    for (Index p = 0; p < changes.cols(); ++p) {
      const auto& [components, densities, width] =
          (wide_.empty() ? pairs_ : wide_)[p];
      changes.col(p) = (family_.score(components[0], densities[0]->tally()) -
                        family_.score(components[1], densities[1]->tally())) /
                       width;
    }
    return (changes + changes.transpose()) / 2;
  }

 private:
  struct Pair {
    std::array<Component, 2> components;
    std::array<std::unique_ptr<Density>, 2> densities;
    double width;

    Pair(const Family& family, const Component& at, Index parameter,
         double step)
        : components{at.nudged(parameter, step), at.nudged(parameter, -step)},
          densities{family.density(components[0]),
                    family.density(components[1])},
          width(2 * step) {}
  };

  const Family& family_;
  std::unique_ptr<Density> centre_;
  std::vector<Pair> pairs_, wide_;
  Block below_;
};

}  // namespace

std::unique_ptr<Derivatives> Family::derivatives(
    const Component& component) const {
  return std::make_unique<Differences>(*this, component);
}

}  // namespace foldmix
