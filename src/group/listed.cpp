// This file implements a finite group that is known only by the list of its
// elements. It serves every group that has no class of its own.
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "group/catalogue.h"

namespace foldmix {
namespace {

class ListedGroup final : public Group {
 public:
  ListedGroup(std::vector<Matrix> elements, const Vector& reference)
      : listed_(std::move(elements)),
        entries_(reference.size() * reference.size(), count_of(listed_)),
        references_(reference.size(), count_of(listed_)),
        moving_(Matrix::Identity(reference.size(), reference.size())) {
    for (Index g = 0; g < count_of(listed_); ++g) {
      entries_.col(g) =
          Eigen::Map<const Vector>(listed_[g].data(), entries_.rows());
      references_.col(g) = listed_[g].transpose() * reference.normalized();
      moving_ -= listed_[g] / real(count_of(listed_));
    }
  }

  Index dim() const override { return references_.rows(); }
  double log_order() const override {
    return std::log(real(count_of(listed_)));
  }
  std::vector<Matrix> generators() const override { return listed_; }

  // Points on the edge of the domain have several nearest images; the largest
  // in dictionary order is taken, so that an orbit has one representative.
  void fold(MatrixRef points) const override {
    const Vector point = points.col(0);
    const Vector overlap = references_.transpose() * point;
    const double tolerance = 1e-13 * point.cwiseAbs().sum();
    Index best = 0;
    const double top = overlap.maxCoeff(&best);
    for (Index g = 0; g < overlap.size(); ++g) {
      if (g == best || !(overlap[g] >= top - tolerance)) continue;
      const Vector lead = (listed_[g] - listed_[best]) * point;
      Index first = 0;
      while (first + 1 < dim() && std::abs(lead[first]) <= tolerance) ++first;
      if (lead[first] > tolerance) best = g;
    }
    points = product(listed_[best], points);
  }

  // target' g x is the inner product of g with target x'. The fixed part of the
  // target adds the same to every overlap and could swamp them.
  void align(MatrixRef points, const VectorView& target) const override {
    const Matrix pairing = (moving_ * target) * points.col(0).transpose();
    const Vector overlap =
        entries_.transpose() *
        Eigen::Map<const Vector>(pairing.data(), pairing.size());
    Index best = 0;
    overlap.maxCoeff(&best);
    points = product(listed_[best], points);
  }

  void align_each(Matrix& folded, const Vector& target) const override {
    align_by_listing(*this, folded, target);
  }

  // This is Molien's formula, the average of 1 / det(I - t g). Each term comes
  // from the traces of the powers of g by Newton's identity. The limit on size
  // ensures that rounding gives the exact counts.
  Series molien(int degree) const override {
    require(monomial_count(dim(), degree) < 1e11,
            "The counts are too large to compute exactly. Lower `degree`.");
    Vector sum = Vector::Zero(degree + 1);
    for (const Matrix& element : listed_) {
      check_interrupt();
      const Vector cosines =
          symmetric_eigen((element + element.transpose()) / 2).values;
      sum += complete_sums(power_traces(cosines, degree));
    }
    Series series;
    for (int m = 0; m <= degree; ++m) {
      series.push_back(std::llround(sum[m] / real(count_of(listed_))));
    }
    return series;
  }

 protected:
  std::vector<Matrix> list_elements() const override { return listed_; }

 private:
  // trace(g^m) is the sum of cos(m angle) over the eigenvalues of g.
  static Vector power_traces(const Vector& cosines, int degree) {
    Vector traces = Vector::Zero(degree + 1);
    for (Index i = 0; i < cosines.size(); ++i) {
      const bool on_axis = std::abs(cosines[i]) > 1 - 1e-10;
      const double angle =
          std::acos(on_axis ? std::round(cosines[i]) : cosines[i]);
      for (int m = 0; m <= degree; ++m) traces[m] += std::cos(m * angle);
    }
    return traces;
  }

  static Vector complete_sums(const Vector& traces) {
    Vector sums = Vector::Unit(traces.size(), 0);
    for (Index m = 1; m < sums.size(); ++m) {
      sums[m] = traces.segment(1, m).dot(sums.head(m).reverse()) / real(m);
    }
    return sums;
  }

  std::vector<Matrix> listed_;
  Matrix entries_;     // one element a column
  Matrix references_;  // g' reference, one element a column
  Matrix moving_;      // projects the fixed subspace away
};

}  // namespace

GroupPtr listed_group(std::vector<Matrix> elements, const Vector& reference) {
  return std::make_shared<ListedGroup>(std::move(elements), reference);
}

}  // namespace foldmix
