// This file gives the exact means of windows under a Gaussian. In the
// coordinates u of one window, one image of the component is N(a, B), and
// exp(-|u|^2 / 2) times that density is
//   sqrt(det K) exp(-a'K a / 2) N(K a, I - K),  K = (I + B)^-1.
// Values travel with their derivatives, in the columns of StackMoments::atom().

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "moments/law_moments.h"

namespace foldmix {
namespace {

// Images holds some images of a component that share one covariance, on the
// columns of one part.
struct Images {
  Matrix means;                // one a row
  std::vector<Matrix> slopes;  // of `means`, in each coordinate of the part
  Matrix covariance;
  std::vector<Matrix> changes;  // of `covariance`, in each shape parameter
};

// Given the `means` of some monomials, gives their means after independent
// normal noise with this `covariance` is added to the variables.
Vector blurred(const Monomials& monomials, const Matrix& covariance,
               Vector means) {
  Vector term = means;
  for (int order = 1; 2 * order <= monomials.degree(monomials.size() - 1);
       ++order) {
    term = monomials.diffuse(covariance, term) / order;
    means += term;
  }
  return means;
}

// Adds the images' means of one window's monomials to `sums`.
void add_images(const WindowPart& part, const Matrix& root,
                const Vector& centre, const Images& images, Matrix& sums) {
  const Monomials& monomials = part.monomials;
  const Matrix identity = Matrix::Identity(part.dim, part.dim);
  const Matrix widened = identity + congruence(root, images.covariance);
  const std::optional<Matrix> factor = cholesky(widened);
  const std::optional<Matrix> inverse = solve_positive(widened, identity);
  // A covariance that has overflowed is so wide that the window leaves nothing.
  if (!factor || !inverse) return;
  const Matrix& shrink = *inverse;
  const Matrix offsets = tall_product(
      images.means.rowwise() - centre.transpose(), root.transpose());
  const Matrix shrunk = tall_product(offsets, shrink);
  const Vector logs =
      -offsets.cwiseProduct(shrunk).rowwise().sum().array() / 2 -
      factor->diagonal().array().log().sum();
  const std::vector<Index> near = where(logs.array() > -kNegligibleLog);
  if (near.empty()) return;
  const Matrix means = rows_at(shrunk, near);
  const Matrix powers =
      monomials.powers(means, rows_at(logs, near).array().exp());
  const Matrix noise = identity - shrink;
  const Vector values = blurred(monomials, noise, powers.colwise().sum());
  sums.col(0) += values;
  const Matrix lower = powers.leftCols(monomials.divisors());
  // This gives the change in the sums that follows from changes in each image's
  // log mass and in its mean.
  const auto change_of = [&](const Vector& in_log, const Matrix& in_means) {
    return blurred(monomials, noise,
                   powers.transpose() * in_log +
                       monomials.chain(tall_cross(lower, in_means)));
  };
  for (Index i = 0; i < count_of(images.slopes); ++i) {
    const Matrix moved =
        tall_product(rows_at(images.slopes[i], near), root.transpose());
    sums.col(1 + part.offset + i) +=
        change_of(-moved.cwiseProduct(means).rowwise().sum(),
                  tall_product(moved, shrink));
  }
  Index column = sums.cols() - count_of(images.changes);
  for (const Matrix& change : images.changes) {
    if (!change.isZero(0)) {
      const Matrix in_window = congruence(root, change);
      const Matrix pulled = tall_product(means, in_window);
      const Vector in_log =
          (pulled.cwiseProduct(means).rowwise().sum().array() -
           shrink.cwiseProduct(in_window).sum()) /
          2;
      sums.col(column) +=
          change_of(in_log, -tall_product(pulled, shrink)) +
          monomials.diffuse(congruence(shrink, in_window), values);
    }
    ++column;
  }
}

// Multiplies two dual numbers, each a value followed by its derivatives.
Vector times_dual(const Vector& a, const Vector& b) {
  Vector both = a[0] * b + b[0] * a;
  both[0] /= 2;
  return both;
}

class GaussianWindows {
 public:
  GaussianWindows(const CovarianceForm& form, const Windows& windows)
      : form_(form),
        windows_(windows),
        factors_(windows.factorise(form.generic_covariance())) {}

  Matrix operator()(const Component& component, bool derivatives) const {
    const Index width =
        derivatives ? 1 + windows_.group->dim() + form_.size() : 1;
    const Matrix covariance = form_.covariance(component.shape);
    const std::vector<Matrix> changes = derivatives
                                            ? form_.derivatives(component.shape)
                                            : std::vector<Matrix>();
    std::vector<std::vector<Matrix>> sums(windows_.count());
    for (const WindowPart& part : factors_.parts) {
      for (auto& own : sums)
        own.emplace_back(Matrix::Zero(part.monomials.size(), width));
      const Index order = count_of(part.elements);
      const Index run = form_.commutes() ? order : 1;
      for (Index first = 0; first < order; first += run) {
        check_interrupt();
        const Images images =
            images_of(part, first, run, component.location, covariance,
                      derivatives ? &changes : nullptr);
        for (Index j = 0; j < windows_.count(); ++j) {
          add_images(part,
                     windows_.roots[j].block(part.offset, part.offset, part.dim,
                                             part.dim),
                     windows_.centres.col(j).segment(part.offset, part.dim),
                     images, sums[j].back());
        }
      }
    }
    Matrix raw = Matrix::Zero(windows_.size(), width);
    for (Index j = 0; j < windows_.count(); ++j)
      multiply_parts(j, sums[j], raw);
    return raw;
  }

 private:
  // Gives the images under `count` of a part's elements, from `first` on. All
  // of them must move the covariance alike.
  static Images images_of(const WindowPart& part, Index first, Index count,
                          const Vector& location, const Matrix& covariance,
                          const std::vector<Matrix>* changes) {
    const auto moved = [&](const Matrix& symmetric) {
      const Matrix own =
          symmetric.block(part.offset, part.offset, part.dim, part.dim);
      return first == 0 ? own : congruence(part.elements[first], own);
    };
    Images images{Matrix(count, part.dim), {}, moved(covariance), {}};
    if (changes != nullptr) {
      images.slopes.assign(part.dim, images.means);
      for (const Matrix& change : *changes)
        images.changes.push_back(moved(change));
    }
    for (Index g = 0; g < count; ++g) {
      const Matrix& element = part.elements[first + g];
      images.means.row(g) =
          element.lazyProduct(location.segment(part.offset, part.dim));
      for (Index i = 0; i < count_of(images.slopes); ++i)
        images.slopes[i].row(g) = element.col(i);
    }
    return images;
  }

  // Combines the parts as WindowEvaluator does. A feature is the product of all
  // parts' masses, times the sums of its own pieces, each over its part's mass.
  void multiply_parts(Index window, const std::vector<Matrix>& sums,
                      Matrix& raw) const {
    Vector mass = Vector::Unit(raw.cols(), 0);
    std::vector<Vector> inverses;
    for (const Matrix& own : sums) {
      if (!(own(0, 0) > 0)) return;
      mass = times_dual(mass, own.row(0));
      Vector& inverse = inverses.emplace_back(-own.row(0) / square(own(0, 0)));
      inverse[0] *= -1;
    }
    for (Index m = 0; m < count_of(factors_.pieces); ++m) {
      Vector feature = mass;
      for (const auto& [part, piece] : factors_.pieces[m]) {
        feature = times_dual(feature,
                             times_dual(sums[part].row(piece), inverses[part]));
      }
      raw.row(m * windows_.count() + window) = feature;
    }
  }

  const CovarianceForm& form_;
  const Windows& windows_;
  Factorisation factors_;
};

}  // namespace

WindowMeans gaussian_window_means(const CovarianceForm& form,
                                  const Windows& windows) {
  return GaussianWindows(form, windows);
}

}  // namespace foldmix
