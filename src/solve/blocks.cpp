// Rows that share a level of a factor can sit on the wrong side of a mirror
// together, or in the wrong component, and no small step brings them back. Each
// move gives a component other means on one block, and keeps those elsewhere.
#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/likelihood.h"
#include "solve/mirrors.h"
#include "solve/moves.h"

namespace foldmix {
namespace {

// A point, and its image in each mirror.
std::vector<Vector> reflections(const Group& group, const Vector& point) {
  std::vector<Vector> images{point};
  for (const Matrix& element : group.mirror_elements())
    images.emplace_back(element * point);
  return images;
}

using Moves = std::vector<Mixture>;

struct BlockMover {
  const Family& family;
  const Mixture& mixture;
  const Matrix& block;
  const Rows& rows;  // of the block

  Moves mirrored(Index j) const {
    const std::vector<Vector> own = images(j);
    Moves moves;
    for (Index g = 1; g < count_of(own); ++g)
      set(moves.emplace_back(mixture), j, own[g]);
    return moves;
  }

  Moves exchanged() const {
    Moves moves;
    for (Index j = 0; j < mixture.size(); ++j) {
      for (Index other = 0; other < j; ++other) {
        for (const Vector& mine : images(j)) {
          for (const Vector& theirs : images(other)) {
            set(moves.emplace_back(mixture), j, theirs);
            set(moves.back(), other, mine);
          }
        }
      }
    }
    return moves;
  }

  // To pass through an image of one of the worst rows.
  Moves shifted() const {
    const Matrix points = family.sketch.points(rows);
    const std::vector<Index> worst = increasing_order(
        row_log_densities(family, mixture, rows, 1), kShiftedRows);
    Moves moves;
    Vector terms = Vector::Ones(block.rows());
    for (const Index i : worst) {
      terms.tail(terms.size() - 1) = points.col(i).tail(terms.size() - 1);
      for (const Vector& value :
           reflections(*family.row_group, points.col(i).head(rows.dim()))) {
        for (Index j = 0; j < mixture.size(); ++j) {
          Vector location = mixture.locations.col(j);
          Eigen::Map<Matrix> lines(location.data(), terms.size(), rows.dim());
          lines.row(0) += (value - lines.transpose() * terms).transpose();
          set(moves.emplace_back(mixture), j, location);
        }
      }
    }
    return moves;
  }

  // Of each kind of move, the one under which the block is likeliest.
  Moves best_of_each() const {
    std::vector<Moves> kinds{exchanged()};
    if (family.predictor.intercept()) kinds.push_back(shifted());
    for (Index j = 0; j < mixture.size(); ++j) kinds.push_back(mirrored(j));
    const LikelihoodCriterion likelihood(family, rows, 1);
    Moves best;
    for (const Moves& moves : kinds) {
      Vector values(count_of(moves));
      for (Index m = 0; m < values.size(); ++m)
        values[m] = likelihood.value(moves[m]);
      if (!moves.empty()) best.push_back(moves[increasing_order(values)[0]]);
    }
    return best;
  }

  std::vector<Vector> images(Index j) const {
    return reflections(family.group(), mixture.locations.col(j));
  }

  // On the block, component j gets the means of another location.
  void set(Mixture& move, Index j, const Vector& location) const {
    Vector change = location - mixture.locations.col(j);
    Eigen::Map<Matrix> lines(change.data(), block.rows(), rows.dim());
    lines = product(block, lines);
    move.locations.col(j) += change;
  }
};

// Those at which the block's fit to a constant is nearer one than zero. With no
// intercept there is no such fit, and all rows serve.
RowCopy rows_within(const Family& family, const Rows& rows,
                    const Matrix& block) {
  Vector fitted = Vector::Ones(rows.size);
  if (family.predictor.intercept()) {
    fitted *= block(0, 0);
    for (Index t = 1; t < block.rows(); ++t)
      fitted += block(t, 0) * Eigen::Map<const Vector>(
                                  rows.roles[kCovariates][t - 1], rows.size);
  }
  return {rows, where(fitted.array() > 0.5)};
}

}  // namespace

std::optional<Mixture> move_blocks(const Search& search, const Sample& sample,
                                   const Mixture& mixture) {
  if (search.blocks.empty()) return std::nullopt;
  const Family& family = search.model.family;
  const Rows rows = sample.rows.view();
  const double before = LikelihoodCriterion(family, rows, 1).value(mixture);
  Solution best{mixture, before, false, {}};
  // Round and round, until a whole turn has gained nothing.
  const Index count = count_of(search.blocks);
  for (Index b = 0, end = count; b < std::min(end, kSpareRounds * count); ++b) {
    const Matrix& block = search.blocks[b % count];
    const RowCopy own = rows_within(family, rows, block);
    const Moves moves =
        BlockMover{family, best.mixture, block, own.view()}.best_of_each();
    std::vector<Solution> reached(moves.size());
    parallel_for(count_of(moves), search.threads, [&](Index m) {
      reached[m] = search.refine(moves[m], sample, 1);
    });
    for (const Solution& next : reached) {
      if (!(next.value < best.value - sample.row_weight)) continue;
      best = next;
      end = b + 1 + count;
    }
  }
  if (best.value < before) return best.mixture;
  return std::nullopt;
}

}  // namespace foldmix
