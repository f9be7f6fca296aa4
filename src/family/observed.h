// The likelihood of what was recorded: rows that are truncated, censored, noisy
// or partly missing, with means and shares that may depend on covariates. A law
// takes part by giving one row's density at any mean; the rest is here.
//
// A location holds the coefficients of each column in turn. With truncation or
// covariates for the shares, a row's density is
//   sum_j a_j density_j / sum_j a_j P_j,  a_j = weight_j exp(slopes_j'v),
// where P_j is the chance of the window.
#pragma once

#include "family/family.h"

namespace foldmix {

struct Observation {
  // Covariates are orthonormal. These give the coefficients of the user's own.
  Matrix mean_terms = Matrix::Ones(1, 1);
  Matrix share_terms;
  // Whether the first term of the means is the constant, which rows do not
  // hold. That of the shares always is.
  bool intercept = true;
  Eigen::Vector2d window{-kInfinity, kInfinity};
  double typical_error = 0;

  bool truncates() const {
    return window[0] > -kInfinity || window[1] < kInfinity;
  }
};

// Where each role begins in a block. Values and bounds are measured from the
// centre of the space, and a value that was not `seen` is zero.
struct RowLayout {
  Index seen, variances, bounds, covariates, share_covariates, end;

  RowLayout(Index dim, Index terms, Index share_terms)
      : seen(dim),
        variances(2 * dim),
        bounds(3 * dim),
        covariates(bounds + 2),
        share_covariates(covariates + terms),
        end(share_covariates + share_terms) {}
};

// A law's folded density for one shape, on one block after another, in the
// user's units. One for each thread.
class RowDensity {
 public:
  virtual ~RowDensity() = default;
  virtual void evaluate(const Block& rows, const Block& means,
                        double* log_density) = 0;
  // For the block last evaluated: the derivatives in each mean and each entry
  // of the shape, and then the weight that EM gives each row.
  virtual void differentiate(const Block& rows, const Block& means,
                             Block& scores) = 0;
};

class ObservedFamily : public Family {
 public:
  // `group` and `space` are those of the rows.
  ObservedFamily(const GroupPtr& group, const Space& space,
                 Observation observation);

  const Group& row_group() const { return *row_group_; }
  const Space& row_space() const { return row_space_; }
  const Observation& observation() const { return observation_; }
  const RowLayout& layout() const { return layout_; }
  Index terms() const { return observation_.mean_terms.rows(); }

  // The leading entries of a shape, which are the law's.
  virtual Index law_size() const = 0;
  // Of a row as it was recorded, or with `window` the chance of the window.
  virtual std::unique_ptr<RowDensity> row_density(const Vector& shape,
                                                  bool window) const = 0;

  Index shape_size() const final { return law_size() + own_size(); }
  Matrix logit_map() const final { return observation_.share_terms; }
  Matrix mean_map(const Matrix& frame) const final;
  std::unique_ptr<RowReader> reader() const final;
  std::unique_ptr<Density> density(const Component& component) const final;
  std::unique_ptr<Derivatives> derivatives(
      const Component& component) const final;
  const Family* masses() const final { return masses_.get(); }
  double typical_mass(const Component& component) const final;
  bool slow_em() const final { return true; }
  void maximise(std::vector<Tallied>& sharing) const final;

 protected:
  // The law's M-step. A tally holds the scores, and the products of the terms
  // of the means and of the score of the law's last parameter.
  virtual void maximise_law(std::vector<Tallied>& sharing) const = 0;

  // The step of Fisher scoring in that last parameter.
  double last_step(const std::vector<Tallied>& sharing) const;

  // The part of a frame that acts on a row.
  Matrix row_frame(const Matrix& frame) const;

 private:
  GroupPtr row_group_;
  Space row_space_;
  Observation observation_;
  RowLayout layout_;
  std::unique_ptr<Family> masses_;
};

// In observed_density.cpp. With `mass`, of the denominator above.
std::unique_ptr<Density> observed_density(const ObservedFamily& family,
                                          const Component& component,
                                          bool mass);
std::unique_ptr<Derivatives> observed_derivatives(const ObservedFamily& family,
                                                  const Component& component,
                                                  bool mass);

}  // namespace foldmix
