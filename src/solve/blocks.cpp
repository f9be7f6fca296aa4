// Rows that share a level of a factor can sit on the wrong side of a mirror
// together, or in the wrong component, and no small step brings them back. Each
// move gives a component other means on one block, and keeps those elsewhere.
#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/likelihood.h"
#include "solve/mirrors.h"
#include "solve/moves.h"

namespace foldmix {
namespace {

// A point and then its other images, or in a larger group those in its mirrors.
// Components lie in unrelated images, so one reflection may not bring a
// component's means into line with another's slopes.
std::vector<Vector> images_of(const Group& group, const Vector& point) {
  const bool few =
      group.finite() && group.log_order() < std::log(real(kImagesTried + 1));
  std::vector<Vector> images(few ? 0 : 1, point);
  for (const Matrix& element : few ? group.elements() : group.mirror_elements())
    images.emplace_back(element * point);
  return images;
}

using Moves = std::vector<Mixture>;

// The positions of the rows of each block that is moved.
using Members = std::vector<std::vector<Index>>;

// Makes each move on one block, or on all the levels of a factor at once.
struct BlockMover {
  const Family& family;
  const Mixture& mixture;
  const RowBlocks& blocks;
  const Rows& rows;
  const Members& members;

  // The moves of each kind, of which only the likeliest is worth refitting.
  std::vector<Moves> kinds() const {
    std::vector<Moves> all;
    if (mixture.size() > 1) all.push_back(exchanged());
    if (family.predictor.intercept()) all.push_back(shifted());
    for (Index j = 0; j < mixture.size(); ++j) all.push_back(mirrored(j));
    all.erase(std::remove_if(all.begin(), all.end(),
                             [](const Moves& moves) { return moves.empty(); }),
              all.end());
    return all;
  }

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

  // To pass through an image of one of each block's worst rows.
  Moves shifted() const {
    const Vector logs = row_log_densities(family, mixture, rows, 1);
    const Matrix& indicators =
        blocks.levels.size() > 0 ? blocks.levels : blocks.map;
    Moves moves;
    for (Index b = 0; b < count_of(members); ++b) {
      std::vector<Index> worst =
          increasing_order(rows_at(logs, members[b]), kShiftedRows);
      for (Index& i : worst) i = members[b][i];
      const Matrix points = family.sketch.points(RowCopy(rows, worst).view());
      Vector terms = Vector::Ones(indicators.rows());
      Index next = 0;
      for (Index i = 0; i < points.cols(); ++i) {
        terms.tail(terms.size() - 1) = points.col(i).tail(terms.size() - 1);
        for (const Vector& value :
             images_of(*family.row_group, points.col(i).head(rows.dim()))) {
          for (Index j = 0; j < mixture.size(); ++j, ++next) {
            if (next == count_of(moves)) moves.push_back(mixture);
            const Eigen::Map<const Matrix> lines(
                mixture.locations.col(j).data(), terms.size(), rows.dim());
            moves[next].locations.col(j) +=
                kronecker(value - cross(lines, terms), indicators.col(b));
          }
        }
      }
    }
    return moves;
  }

  std::vector<Vector> images(Index j) const {
    return images_of(family.group(), mixture.locations.col(j));
  }

  // On the blocks, component j gets the means of another location.
  void set(Mixture& move, Index j, const Vector& location) const {
    move.locations.col(j) +=
        apply_map(blocks.map, location - mixture.locations.col(j));
  }
};

// The values at some rows of a linear function that has an intercept.
Vector linear_values(const Rows& rows, const Vector& coefficients) {
  Vector values = Vector::Constant(rows.size, coefficients[0]);
  for (Index t = 1; t < coefficients.size(); ++t)
    values += coefficients[t] * Eigen::Map<const Vector>(
                                    rows.roles[kCovariates][t - 1], rows.size);
  return values;
}

// Of each kind of move, the one under which a single block is likeliest. Its
// rows are those at which its fit to a constant is nearer one than zero. With
// no intercept there is no such fit, and all rows serve.
Moves block_moves(const Family& family, const Mixture& mixture,
                  const RowBlocks& block, const Rows& rows) {
  const Vector fitted = family.predictor.intercept()
                            ? linear_values(rows, block.map.col(0))
                            : Vector::Ones(rows.size);
  const RowCopy copy(rows, where(fitted.array() > 0.5));
  const Rows own = copy.view();
  const Members members{increasing_order(Vector::Zero(own.size))};
  const LikelihoodCriterion likelihood(family, own, 1);
  Moves best;
  for (const Moves& moves :
       BlockMover{family, mixture, block, own, members}.kinds()) {
    Vector values(count_of(moves));
    for (Index m = 0; m < values.size(); ++m)
      values[m] = likelihood.value(moves[m]);
    best.push_back(moves[increasing_order(values)[0]]);
  }
  return best;
}

// While all that the levels of a factor share is held, the deviance is a sum
// with one term for each. So one pass over the rows judges a move on every
// level, and each level keeps whichever move suits it.
class LevelSearch {
 public:
  LevelSearch(const Search& search, const RowBlocks& blocks, const Rows& rows)
      : family_(search.model.family),
        blocks_(blocks),
        rows_(rows),
        threads_(search.threads),
        directions_(blocks.levels.colwise().normalized()),
        members_(blocks.levels.cols()) {
    const Vector numbers = linear_values(
        rows, blocks.levels * Vector::LinSpaced(count_of(members_), 1,
                                                real(count_of(members_))));
    for (Index i = 0; i < rows.size; ++i) {
      const Index level = std::lround(numbers[i]) - 1;
      if (level >= 0 && level < count_of(members_))
        members_[level].push_back(i);
    }
  }

  // The mixture in which each level has made its best move. A slight gain
  // counts too, since it grows once the shared parameters follow.
  Mixture moved(const Mixture& mixture) const {
    Judged best = judged(mixture);
    for (const Moves& moves :
         BlockMover{family_, mixture, blocks_, rows_, members_}.kinds()) {
      Judged trial = judged(moves[0]);
      for (Index m = 1; m < count_of(moves); ++m)
        take_gains(trial, judged(moves[m]));
      take_gains(best, refitted(trial.mixture));
    }
    return best.mixture;
  }

  // Counts the levels that fit about as well with a component's mean in another
  // image, more than a spread away. If the move alone leaves a level's deviance
  // as it is, the two means are one model, as they are when no slope is shared.
  Index count_two_sided(const Mixture& mixture) const {
    const Vector own = judged(mixture).deviances;
    const BlockMover mover{family_, mixture, blocks_, rows_, members_};
    Eigen::Array<bool, Eigen::Dynamic, 1> two_sided(own.size());
    two_sided.setConstant(false);
    for (Index j = 0; j < mixture.size(); ++j) {
      const double spread = family_.spread(mixture.shapes.col(j));
      for (const Mixture& move : mover.mirrored(j)) {
        const Eigen::ArrayXd changes =
            (judged(move).deviances - own).cwiseAbs();
        if (!(changes > kConverged).any()) continue;
        const Judged rival = refitted(move);
        const Matrix shifts = level_shifts(rival.mixture.locations.col(j) -
                                           mixture.locations.col(j));
        const Eigen::ArrayXd distances =
            shifts.rowwise().norm().array() /
            blocks_.levels.colwise().norm().transpose().array();
        two_sided = two_sided || (changes > kConverged && distances > spread &&
                                  (rival.deviances - own).array() < kOneTest);
      }
    }
    return two_sided.count();
  }

 private:
  struct Judged {
    Mixture mixture;
    Vector deviances;  // of each level
  };

  Judged judged(const Mixture& mixture) const {
    const Vector logs = row_log_densities(family_, mixture, rows_, threads_);
    Vector deviances = Vector::Zero(count_of(members_));
    for (Index level = 0; level < deviances.size(); ++level) {
      for (const Index i : members_[level])
        deviances[level] -= 2 * rows_.weight(i) * logs[i];
    }
    return {mixture, deviances};
  }

  // Judges a move once the levels' means have adapted to it.
  Judged refitted(Mixture mixture) const {
    for (int step = 0; step < kLevelSteps; ++step) mixture = stepped(mixture);
    return judged(mixture);
  }

  // Gives the part of a `change` in some locations that lies along each level's
  // direction, with a row for each level.
  Matrix level_shifts(const Matrix& change) const {
    const Index terms = directions_.rows();
    return cross(directions_, Eigen::Map<const Matrix>(change.data(), terms,
                                                       change.size() / terms));
  }

  // Takes the means of every level that a `rival` fits better.
  void take_gains(Judged& best, const Judged& rival) const {
    const Matrix shifts =
        level_shifts(rival.mixture.locations - best.mixture.locations);
    Eigen::Map<Matrix> lines(best.mixture.locations.data(), directions_.rows(),
                             shifts.cols());
    for (Index level = 0; level < shifts.rows(); ++level) {
      if (!(rival.deviances[level] < best.deviances[level])) continue;
      best.deviances[level] = rival.deviances[level];
      lines += product(directions_.col(level), shifts.row(level));
    }
  }

  // One step of EM in the levels' own means.
  Mixture stepped(Mixture mixture) const {
    const Expectation expected =
        expect(family_, mixture, rows_, true, threads_);
    const Matrix free =
        kronecker(Matrix::Identity(rows_.dim(), rows_.dim()), directions_);
    for (Index j = 0; j < mixture.size(); ++j) {
      if (!(expected.tallies[j].count > kEmptyCount)) continue;
      std::vector<Tallied> own{
          {mixture.component(j), expected.tallies[j], free}};
      family_.maximise(own);
      if (own[0].component.location.allFinite())
        mixture.locations.col(j) = own[0].component.location;
    }
    return mixture;
  }

  const Family& family_;
  const RowBlocks& blocks_;
  const Rows& rows_;
  int threads_;
  Matrix directions_;  // orthonormal, since the terms are
  Members members_;
};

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
    const RowBlocks& blocks = search.blocks[b % count];
    const Moves moves =
        blocks.levels.size() > 0
            ? Moves{LevelSearch(search, blocks, rows).moved(best.mixture)}
            : block_moves(family, best.mixture, blocks, rows);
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

Index two_sided_levels(const Search& search, const Rows& rows,
                       const Mixture& mixture) {
  Index count = 0;
  for (const RowBlocks& blocks : search.blocks) {
    if (blocks.levels.size() > 0)
      count += LevelSearch(search, blocks, rows).count_two_sided(mixture);
  }
  return count;
}

}  // namespace foldmix
