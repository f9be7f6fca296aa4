// This file evaluates windowed moments, factorising the sum over the group
// where it can.
#include "invariant/windows.h"

#include <algorithm>
#include <map>

#include "core/parallel.h"
#include "group/closure.h"

namespace foldmix {
namespace {

// Returns the factors of a monomial that are in a part's variables, renumbered
// from zero.
Monomial restricted(const Monomial& monomial, const GroupPart& part) {
  Monomial left;
  for (const char16_t factor : monomial) {
    const Index variable = variable_of(factor) - part.offset;
    if (variable >= 0 && variable < part.dim)
      left = times(left, variable, power_of(factor));
  }
  return left;
}

}  // namespace

Monomials::Monomials(const std::vector<Monomial>& list, Index dim) {
  std::map<Monomial, Index> places;
  const auto divided = [&](const Monomial& monomial, Index variable) {
    const auto found = places.find(times(monomial, variable, -1));
    require(variable < dim && found != places.end(),
            "The windows of this stack are damaged. Create it again.");
    return found->second;
  };
  for (const Monomial& monomial : list) {
    const Index m = size();
    Term step{1, 0, 0};
    for (const char16_t factor : monomial) {
      const Index i = variable_of(factor);
      const Index lower = divided(monomial, i);
      step = {1, static_cast<int>(lower), static_cast<int>(i)};
      firsts_.push_back({m, lower, i, 0, real(power_of(factor))});
      divisors_ = std::max(divisors_, lower + 1);
      for (const char16_t next : list[lower]) {
        seconds_.push_back({m, divided(list[lower], variable_of(next)), i,
                            variable_of(next),
                            power_of(factor) * power_of(next) / 2.0});
      }
    }
    steps_.push_back(step);
    degrees_.push_back(degree_of(monomial));
    places[monomial] = m;
  }
}

Matrix Monomials::powers(const Matrix& points, const Vector& weights) const {
  Matrix values(points.rows(), size());
  values.col(0) = weights;
  for (Index m = 1; m < size(); ++m) {
    values.col(m) =
        values.col(steps_[m].left).cwiseProduct(points.col(steps_[m].right));
  }
  return values;
}

Vector Monomials::chain(const Matrix& sums) const {
  Vector changes = Vector::Zero(size());
  for (const Derivative& term : firsts_)
    changes[term.of] += term.factor * sums(term.is, term.first);
  return changes;
}

Vector Monomials::diffuse(const Matrix& covariance, const Vector& means) const {
  Vector result = Vector::Zero(size());
  for (const Derivative& term : seconds_) {
    result[term.of] +=
        term.factor * covariance(term.first, term.second) * means[term.is];
  }
  return result;
}

std::vector<GroupPart> Windows::parts(const Matrix& coupling) const {
  return split(*group, [&](Index column) {
    const auto joins = [&](const Matrix& m) { return couples(m, column); };
    return !joins(coupling) && std::none_of(roots.begin(), roots.end(), joins);
  });
}

Factorisation Windows::factorise(const Matrix& coupling) const {
  Factorisation made{{}, decltype(Factorisation::pieces)(monomials.size())};
  for (const GroupPart& part : parts(coupling)) {
    std::vector<Monomial> list;
    std::map<Monomial, Index> places;
    for (Index m = 0; m < count_of(monomials); ++m) {
      const Monomial piece = restricted(monomials[m], part);
      const auto [place, is_new] = places.emplace(piece, count_of(list));
      if (is_new) list.push_back(piece);
      if (!piece.empty())
        made.pieces[m].emplace_back(count_of(made.parts), place->second);
    }
    made.parts.push_back(
        {part.offset, part.dim, part.elements(), Monomials(list, part.dim)});
  }
  return made;
}

double Windows::row_cost() const {
  if (size() == 0) return 0;
  double cost = 2 * real(count_of(monomials));
  for (const GroupPart& part : parts({})) {
    if (part.order > real(listing_limit(part.dim))) return kInfinity;
    Index work = part.dim * (part.dim + 2);
    for (const Monomial& monomial : monomials)
      work += restricted(monomial, part).size() == monomial.size() ? 3 : 0;
    cost += part.order * (real(work) + 2 * kExpCost);
  }
  return real(count()) * cost;
}

WindowEvaluator::WindowEvaluator(const Windows& windows)
    : windows_(windows),
      factors_(windows.factorise({})),
      u_(windows.group->dim()),
      powers_(count_of(windows.monomials)),
      mass_(1) {
  for (const WindowPart& part : factors_.parts) {
    sums_.emplace_back(part.monomials.size());
  }
  for (Index j = 0; j < windows.count(); ++j) {
    for (const auto& [offset, dim, elements, monomials] : factors_.parts) {
      const auto root = windows.roots[j].block(offset, offset, dim, dim);
      Placement placed{
          Matrix(dim, dim * count_of(elements)),
          -root.lazyProduct(windows.centres.col(j).segment(offset, dim))};
      for (Index g = 0; g < count_of(elements); ++g)
        placed.weights.middleCols(g * dim, dim) =
            root.lazyProduct(elements[g]).transpose();
      placements_.push_back(std::move(placed));
    }
  }
}

void WindowEvaluator::sum_part(Index window, Index part, const double* z) {
  const Kernels& kernel = kernels();
  const auto& [offset, dim, elements, monomials] = factors_.parts[part];
  const auto& [weights, shift] = placements_[window * count_of(sums_) + part];
  std::fill_n(sums_[part].column(0), monomials.size() * kBlockRows, 0.0);
  for (Index g = 0; g < count_of(elements); ++g) {
    kernel.combine(z + offset * kBlockRows, dim, weights.col(g * dim).data(),
                   shift.data(), false, u_.column(0), dim);
    kernel.add_window(u_.column(0), dim, monomials.steps().data(),
                      monomials.size(), powers_.column(0),
                      sums_[part].column(0));
  }
}

// Each part's sums are divided by its mass, so that a part in which a monomial
// is constant contributes only to the window's mass.
void WindowEvaluator::evaluate(const double* z, double* features) {
  const Kernels& kernel = kernels();
  const bool single = factors_.parts.size() == 1;
  for (Index j = 0; j < windows_.count(); ++j) {
    check_interrupt();
    mass_.matrix().setOnes();
    for (Index part = 0; part < count_of(sums_); ++part) {
      sum_part(j, part, z);
      if (single) break;
      double* const sums = sums_[part].column(0);
      kernel.multiply(mass_.column(0), sums, mass_.column(0), 1);
      kernel.divide(sums + kBlockRows, sums, sums_[part].columns() - 1);
    }
    for (Index m = 0; m < count_of(factors_.pieces); ++m) {
      double* const feature =
          features + (m * windows_.count() + j) * kBlockRows;
      const double* so_far = mass_.column(0);
      if (m == 0)
        std::copy_n(single ? sums_[0].column(0) : so_far, kBlockRows, feature);
      for (const auto& [part, piece] : factors_.pieces[m]) {
        kernel.multiply(so_far, sums_[part].column(piece), feature, 1);
        so_far = feature;
      }
    }
  }
}

}  // namespace foldmix
