// This file computes the orbit sum of a CopyGroup as a permanent, and lists its
// generators and reflections.
#include "group/copies.h"

#include <algorithm>
#include <cmath>

#include "core/assignment.h"

namespace foldmix {
namespace {

// A SubsetSum computes the permanent by recursion over subsets. Term (a, b, h)
// sends copy b of a row through element h to place a. The dual variables
// ("prices") of the best assignment of copies to places are subtracted from the
// log terms. No term is then above one and those of the best image equal one,
// so the permanent neither overflows nor underflows.
class SubsetSum final : public DifferencedSum {
 public:
  SubsetSum(const Group& group, const std::vector<Matrix>& own,
            const Vector& linear)
      : DifferencedSum(group, linear),
        own_(own),
        width_(own[0].rows()),
        copies_(group.dim() / width_),
        order_(count_of(own)),
        folding_(width_ == 1 ? folding_element(group, linear)
                             : Matrix::Identity(group.dim(), group.dim())),
        linear_(folding_ * linear),
        z_(group.dim()),
        moved_(group.dim() * order_),
        terms_(copies_ * copies_ * order_),
        entries_(copies_ * copies_),
        slopes_(copies_ * copies_),
        prices_(2 * copies_),
        total_(1),
        chances_(copies_ * order_),
        images_(group.dim()),
        work_(kSubsetRows << copies_) {}

  void evaluate(const double* z, double* log_sum) override {
    const Kernels& kernel = kernels();
    std::copy_n(z, z_.columns() * kBlockRows, z_.column(0));
    if (width_ == 1) sort_rows();
    find_terms();
    width_ == 1 ? price_sorted() : price_by_assignment();
    entries_.matrix().setZero();
    for (Index t = 0; t < terms_.columns(); ++t) {
      const Index pair = t / order_;
      terms_.array(t) = (terms_.array(t) - prices_.array(pair / copies_) -
                         prices_.array(copies_ + pair % copies_))
                            .cwiseMin(0);
      kernel.exponentiate(terms_.column(t), 1);
      entries_.array(pair) += terms_.array(t);
    }
    kernel.permanent(entries_.column(0), copies_, work_.data(),
                     total_.column(0), nullptr);
    // The permanent is at least one, except in rows so far out that rounding
    // has destroyed their prices.
    total_.array(0) = total_.array(0).cwiseMax(1e-300);
    Eigen::Map<BlockColumn>(log_sum) +=
        prices_.matrix().rowwise().sum().array() + total_.array(0).log();
    expected_ = false;
  }

  void expect(const double* /*z*/, double* images) override {
    if (!expected_) find_images();
    expected_ = true;
    kernels().combine(images_.column(0), images_.columns(), folding_.data(),
                      nullptr, false, images, images_.columns());
  }

 private:
  // Addresses coordinate i of every copy under every element, in the order of a
  // place's terms.
  double* moved(Index i) { return moved_.column(i * copies_ * order_); }

  // Where each copy is one number, replaces each row by its representative,
  // using a sorting network.
  void sort_rows() {
    if (order_ > 1) z_.matrix() = z_.matrix().cwiseAbs();
    for (Index round = 0; round < copies_; ++round) {
      for (Index b = round % 2; b + 1 < copies_; b += 2) {
        const BlockColumn low = z_.array(b).cwiseMin(z_.array(b + 1));
        z_.array(b + 1) = z_.array(b).cwiseMax(z_.array(b + 1));
        z_.array(b) = low;
      }
    }
  }

  void find_terms() {
    const Index each = copies_ * order_;
    for (Index i = 0; i < width_; ++i) {
      for (Index t = 0; t < each; ++t) {
        Eigen::Map<BlockColumn> target(moved(i) + t * kBlockRows);
        target.setZero();
        for (Index j = 0; j < width_; ++j)
          target += own_[t % order_](i, j) * z_.array(t / order_ * width_ + j);
      }
    }
    terms_.matrix().setZero();
    for (Index a = 0; a < copies_; ++a) {
      for (Index i = 0; i < width_; ++i) {
        terms_.matrix().middleCols(a * each, each) +=
            linear_[a * width_ + i] *
            moved_.matrix().middleCols(i * each, each);
      }
    }
  }

  // By the rearrangement inequality the best image is the row itself.
  void price_sorted() {
    prices_.array(copies_).setZero();
    for (Index a = 0; a < copies_; ++a) {
      prices_.array(a) = linear_[a] * z_.array(a) - prices_.array(copies_ + a);
      if (a + 1 < copies_)
        prices_.array(copies_ + a + 1) =
            prices_.array(copies_ + a) +
            linear_[a] * (z_.array(a + 1) - z_.array(a));
    }
  }

  void price_by_assignment() {
    Matrix cost(copies_, copies_);
    for (Index row = 0; row < kBlockRows; ++row) {
      for (Index pair = 0; pair < cost.size(); ++pair) {
        cost(pair / copies_, pair % copies_) =
            -terms_.matrix().row(row).segment(pair * order_, order_).maxCoeff();
      }
      if (!cost.allFinite()) cost.setZero();
      const auto [owners, places, copies] = cheapest_assignment(cost);
      prices_.matrix().row(row) << -places.transpose(), -copies.transpose();
    }
  }

  void find_images() {
    const Kernels& kernel = kernels();
    const Index each = copies_ * order_;
    kernel.permanent(entries_.column(0), copies_, work_.data(),
                     total_.column(0), slopes_.column(0));
    total_.array(0) = total_.array(0).cwiseMax(1e-300).cwiseInverse();
    kernel.multiply(slopes_.column(0), total_.column(0), slopes_.column(0),
                    slopes_.columns());
    for (Index a = 0; a < copies_; ++a) {
      for (Index b = 0; b < copies_; ++b) {
        kernel.multiply(terms_.column(a * each + b * order_),
                        slopes_.column(a * copies_ + b),
                        chances_.column(b * order_), order_);
      }
      for (Index i = 0; i < width_; ++i)
        kernel.dot(chances_.column(0), moved(i), each,
                   images_.column(a * width_ + i));
    }
  }

  const std::vector<Matrix>& own_;
  Index width_, copies_, order_;
  Matrix folding_;  // sorts `linear` as the rows are sorted
  Vector linear_;
  Block z_, moved_, terms_, entries_, slopes_, prices_, total_, chances_,
      images_;
  AlignedBuffer work_;
  bool expected_ = false;
};

// Returns the element that exchanges the copies at columns a and b, applying
// `turn` to one and its inverse to the other. If a = b, it only applies `turn`
// to that copy.
Matrix exchange(Index dim, Index a, Index b, const Matrix& turn) {
  const Index width = turn.rows();
  Matrix element = Matrix::Identity(dim, dim);
  for (const Index at : {a, b}) element.block(at, at, width, width).setZero();
  element.block(b, a, width, width) = turn.transpose();
  element.block(a, b, width, width) = turn;
  return element;
}

}  // namespace

double CopyGroup::log_order() const {
  double sum = 0;
  for (Index i = 1; i <= copies_; ++i)
    sum += std::log(real(i * count_of(turns_)));
  return sum;
}

// The order of the generators sets the order in which users see the elements.
std::vector<Matrix> CopyGroup::generators() const {
  const Matrix identity = Matrix::Identity(dim(), dim());
  std::vector<Matrix> found;
  if (copies_ > 1) found.push_back(exchange(dim(), 0, width_, turns_[0]));
  if (copies_ > 2)
    found.emplace_back(dim(), dim()) << identity.rightCols(dim() - width_),
        identity.leftCols(width_);
  if (turns_.size() > 1)
    found.insert(width_ == 1 ? found.begin() : found.end(),
                 exchange(dim(), 0, 0, turns_[1]));
  return found;
}

std::vector<Matrix> CopyGroup::list_reflections() const {
  std::vector<Matrix> found;
  for (Index a = 0; a < dim(); a += width_) {
    if (turns_.size() > 1) found.push_back(exchange(dim(), a, a, turns_[1]));
    for (Index b = 0; b < a; b += width_) {
      for (const Matrix& turn : turns_)
        found.push_back(exchange(dim(), a, b, turn));
    }
  }
  return found;
}

std::unique_ptr<OrbitSum> CopyGroup::orbit_sum(const Vector& linear) const {
  if (!(sum_cost() < Group::sum_cost())) return Group::orbit_sum(linear);
  if (copies_ > kMaxSummedCopies) {
    throw foldmix_error(
        "A density under `group` sums over all subsets of its " +
        std::to_string(copies_) + " columns or vectors, and the limit is " +
        std::to_string(kMaxSummedCopies) +
        ". fold(), orbit_dist(), molien() and a stack of given `degree` work "
        "at any size.");
  }
  return std::make_unique<SubsetSum>(*this, turns_, linear);
}

double CopyGroup::sum_cost() const {
  const double copies = real(copies_);
  // An assignment is solved one row at a time, without the vector kernels.
  const double pricing = width_ == 1 ? 0 : 2000 + 40 * std::pow(copies, 3);
  const double terms = square(copies) * real(count_of(turns_)) *
                       (2 * kExpCost + 4 * real(width_));
  return std::min(3 * copies * std::exp2(copies) + terms + pricing,
                  Group::sum_cost());
}

}  // namespace foldmix
