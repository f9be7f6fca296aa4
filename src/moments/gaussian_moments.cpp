// This file gives the exact means of tapered polynomials under a Gaussian. The
// density times the taper is a constant times another Gaussian density, so only
// means of polynomials are ever needed. Mean outer products come from
// Gauss-Hermite cubature if that is affordable, then from Hermite expansions,
// and failing both from importance sampling.
#include <cmath>

#include "core/linalg.h"
#include "moments/cubature.h"
#include "moments/hermite.h"
#include "moments/law_moments.h"
#include "moments/monomial_table.h"

namespace foldmix {
namespace {

// N(mean, C) exp(-taper |z|^2 / 2) = mass N(K mean, K C), K = (I + taper C)^-1.
struct Tapered {
  double mass = 1;
  Vector mean;
  Matrix covariance;
  Matrix shrink;  // K
};

Tapered apply_taper(const Vector& mean, const Matrix& covariance,
                    double taper) {
  const Matrix identity = Matrix::Identity(mean.size(), mean.size());
  if (taper == 0) return {1, mean, covariance, identity};
  const Matrix widened = identity + taper * covariance;
  const std::optional<Matrix> root = cholesky(widened);
  const std::optional<Matrix> shrink = solve_positive(widened, identity);
  // A covariance that has overflowed is so wide that the taper leaves nothing.
  if (!root || !shrink) return {0, mean, identity, identity};
  const Vector shrunk = *shrink * mean;
  return {std::exp(-taper * mean.dot(shrunk) / 2 -
                   root->diagonal().array().log().sum()),
          shrunk, product(*shrink, covariance), *shrink};
}

class GaussianMoments final : public StackMoments {
 public:
  GaussianMoments(const CovarianceForm& form, const FeatureMap& map)
      : form_(form),
        map_(map),
        dim_(map.basis.circuit.dim),
        framed_(map.basis.frame.size() > 0),
        polynomials_(expand(map.basis)),
        table_(polynomials_, dim_) {
    find_diagonal_form();
  }

  Matrix atom(const Component& component, bool derivatives) const override {
    const Vector mean = into_frame(component.location);
    const Matrix covariance = covariance_of(component.shape);
    const Index tapers = count_of(map_.tapers);
    Matrix raw(map_.size(), derivatives ? 1 + dim_ + form_.size() : 1);
    for (Index t = 0; t < tapers; ++t) {
      const double taper = map_.tapers[t];
      const Tapered law = apply_taper(mean, covariance, taper);
      const Vector moments = table_.moments(law.mean, law.covariance);
      Matrix part(raw.rows() / tapers, raw.cols());
      part.col(0) = table_.values(moments);
      if (derivatives)
        differentiate(component.shape, law, taper, moments, part);
      for (Index m = 0; m < part.rows(); ++m) {
        raw.row(m * tapers + t) = law.mass * part.row(m);
      }
    }
    return map_.condition(raw);
  }

  std::optional<Matrix> products(const Component& component) const override {
    const Index points = map_.basis.members.back().degree + 1;
    if (affordable(map_, std::pow(real(points), real(dim_)))) {
      return by_cubature(component, points);
    }
    if (std::optional<Matrix> exact = by_hermite(component)) return exact;
    return by_sampling(component);
  }

 private:
  Vector into_frame(const Vector& point) const {
    return framed_ ? map_.basis.frame * point : point;
  }
  Matrix into_frame(const Matrix& symmetric) const {
    return framed_ ? congruence(map_.basis.frame, symmetric) : symmetric;
  }

  // Often every allowed covariance is diagonal in the basis's frame, with
  // variances base * exp(loadings shape). That saves a factor of dim^2.
  void find_diagonal_form() {
    const Matrix root =
        framed_ ? product(map_.basis.frame, form_.root()) : form_.root();
    const Matrix base = outer(root);
    diagonal_ = form_.diagonal() && base.isDiagonal(1e-12) &&
                into_frame(form_.generic_covariance()).isDiagonal(kAxesError);
    if (!diagonal_) return;
    base_ = base.diagonal().cwiseMax(0);
    // There is no variance across the rows' subspace.
    const double least = form_.rank() < dim_ ? 1e-14 * base_.maxCoeff() : 0;
    const Vector inverse =
        (base_.array() > least).select(base_.cwiseInverse(), 0);
    loadings_ =
        inverse.asDiagonal() * product(root.cwiseAbs2(), form_.log_variances());
  }

  Vector variances_of(const Vector& shape) const {
    return base_.cwiseProduct(Vector((loadings_ * shape).array().exp()));
  }

  Matrix covariance_of(const Vector& shape) const {
    if (diagonal_) return variances_of(shape).asDiagonal();
    return into_frame(form_.covariance(shape));
  }

  // Fills the derivative columns, up to the factor law.mass. With m = K mean:
  //   d mean moves m by K d mean and the log mass by -taper m'd mean;
  //   dC moves m by -taper K dC m, K C by K dC K, and the log mass by
  //   (taper^2 m'dC m - taper trace(K dC)) / 2.
  void differentiate(const Vector& shape, const Tapered& law, double taper,
                     const Vector& moments, Matrix& part) const {
    const Vector values = part.col(0);
    const Matrix slopes = taper == 0
                              ? table_.gradients(moments)
                              : product(table_.gradients(moments), law.shrink);
    const Matrix in_mean = slopes - taper * values * law.mean.transpose();
    part.middleCols(1, dim_) =
        framed_ ? tall_product(in_mean, map_.basis.frame) : in_mean;
    if (form_.size() == 0) return;
    const Matrix hessians = table_.hessians(moments, diagonal_);
    if (diagonal_) {
      const Vector shrink = law.shrink.diagonal();
      const Vector in_mass =
          taper * (taper * law.mean.cwiseAbs2() - shrink) / 2;
      const Matrix in_variances =
          hessians * shrink.cwiseAbs2().asDiagonal() / 2 -
          taper * slopes * law.mean.asDiagonal() + values * in_mass.transpose();
      part.rightCols(form_.size()) = tall_product(
          in_variances, variances_of(shape).asDiagonal() * loadings_);
      return;
    }
    Index column = 1 + dim_;
    for (const Matrix& derivative : form_.derivatives(shape)) {
      const Matrix change = into_frame(derivative);
      const Matrix shrunk = congruence(law.shrink, change);
      const Vector moved = change * law.mean;
      const double in_mass = taper *
                             (taper * law.mean.dot(moved) -
                              law.shrink.cwiseProduct(change).sum()) /
                             2;
      part.col(column++) =
          hessians * Eigen::Map<const Vector>(shrunk.data(), shrunk.size()) /
              2 -
          taper * (slopes * moved) + in_mass * values;
    }
  }

  Matrix by_cubature(const Component& component, Index points) const {
    const Cubature line = gauss_hermite(points);
    Cubature grid = line;
    for (Index i = 1; i < dim_; ++i) grid = tensor_rule(grid, line);
    const Matrix covariance = form_.covariance(component.shape);
    return cubature_products(map_, [&](double taper) {
      const Tapered law = apply_taper(component.location, covariance, taper);
      return Cubature{carry(grid.points, law.mean, law.covariance),
                      law.mass * grid.weights};
    });
  }

  std::optional<Matrix> by_hermite(const Component& component) const {
    if (!diagonal_ || map_.tapers.size() > 1) return std::nullopt;
    const Tapered law =
        apply_taper(into_frame(component.location),
                    covariance_of(component.shape), 2 * map_.tapers[0]);
    std::optional<Matrix> sum = hermite_products(map_, polynomials_, law.mean,
                                                 law.covariance.diagonal());
    if (sum) *sum *= law.mass;
    return sum;
  }

  std::optional<Matrix> by_sampling(const Component& component) const {
    const Index size = std::max<Index>(40 * map_.size(), 12000);
    if (rule_cost(map_, real(size)) > 4e9) return std::nullopt;
    Cubature rule = normal_sample(size, dim_);
    rule.points = carry(rule.points, component.location,
                        form_.covariance(component.shape));
    return node_covariance(map_, rule) + outer(atom(component, false));
  }

  const CovarianceForm& form_;
  const FeatureMap& map_;
  Index dim_;
  bool framed_;
  std::vector<Polynomial> polynomials_;
  MonomialTable table_;
  bool diagonal_ = false;
  Vector base_;
  Matrix loadings_;
};

}  // namespace

LawMoments gaussian_moments(const std::shared_ptr<const CovarianceForm>& form) {
  return {[form](const FeatureMap& map) {
            return std::make_unique<GaussianMoments>(*form, map);
          },
          [form](const Windows& windows) {
            return gaussian_window_means(*form, windows);
          },
          [form](const Component& component, Index size) {
            Cubature rule = normal_nodes(size, component.location.size());
            rule.points = carry(rule.points, component.location,
                                form->covariance(component.shape));
            return rule;
          }};
}

}  // namespace foldmix
