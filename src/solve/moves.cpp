#include "solve/moves.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/clusters.h"
#include "solve/em.h"

namespace foldmix {
namespace {

// Side by side in two ways, and one inside the other.
std::vector<Clusters> cuts_of(const Group& group, const Matrix& folded,
                              const Vector& location, Random& random) {
  const Matrix points = aligned_to(group, folded, location);
  const Matrix centred = points.colwise() - Vector(points.rowwise().mean());
  const Vector axis = symmetric_eigen(outer(centred)).vectors.rightCols(1);
  const Matrix centres = spread_centres(group, folded, 2, 2, random);
  return {
      halves(points, centred.transpose() * axis),
      clusters_about(group, folded, centres, false),
      halves(points, (points.colwise() - location).colwise().squaredNorm())};
}

struct Removal {
  Index component;
  double loss;
};

class Mover {
 public:
  Mover(const Search& search, const Sample& sample, const Mixture& mixture)
      : search_(search),
        model_(search.model.unlabelled()),
        sample_(sample),
        rows_(sample.rows.view()),
        mixture_(mixture),
        joint_(log_joint(model_.family, mixture, rows_, search.threads)),
        log_density_(log_row_sums(joint_)) {}

  Proposals proposals(std::uint64_t stream) const {
    const std::vector<Removal> spare = removals();
    Proposals offered{{}, kInfinity};
    for (const Removal& removal : spare)
      offered.least_loss = std::min(offered.least_loss, removal.loss);
    Random random(search_.seed, stream);
    std::vector<Growth> growths =
        additions(model_, rows_, log_density_, offered.least_loss, random,
                  search_.threads);
    growths.resize(growths.size() + mixture_.size());
    parallel_for(mixture_.size(), search_.threads, [&](Index j) {
      growths.rbegin()[j] = best_split(j, Random(search_.seed + j + 1, stream));
    });
    // Further EM would shrink the loss and swell the gain.
    std::vector<std::tuple<double, const Growth*, Index>> moves;
    for (const auto& [j, loss] : spare) {
      for (const Growth& growth : growths) {
        if (j != growth.parent &&
            growth.gain >
                std::max(loss * kLossDiscount, search_.chance(sample_) / 2))
          moves.emplace_back(loss - growth.gain, &growth, j);
      }
    }
    std::sort(moves.begin(), moves.end());
    moves.resize(std::min(count_of(moves), kMovesTried));
    for (const auto& [promise, growth, j] : moves)
      offered.mixtures.push_back(replaced(j, *growth));
    return offered;
  }

 private:
  Vector shares(Index j) const {
    return (joint_.col(j) - log_density_).array().exp();
  }

  // A split is judged on its parent's rows alone, so trying every parent in
  // several ways costs only a few E-steps of the whole mixture.
  Growth best_split(Index parent, Random random) const {
    const Vector all = shares(parent);
    const std::vector<Index> members = where(all.array() > kMemberShare);
    if (count_of(members) < 4) return {};
    RowCopy own(rows_, members);
    own.weights.array() *= rows_at(all, members).array();
    const Family& family = model_.family;
    const double before = LikelihoodCriterion(family, own.view(), 1)
                              .value(alone(mixture_.component(parent)));
    Growth best{-kInfinity};
    const auto offer = [&](const Mixture& start, int rounds) {
      const Solution found = accelerated_em(
          model_, start, own.view(), {rounds, sample_.noise * kRoughGain}, 1);
      if (before - found.value > best.gain &&
          !degenerate(model_, found.mixture, own.weights.sum()))
        best = {before - found.value, found.mixture, parent};
    };
    const Sketch& sketch = family.sketch;
    const Matrix folded =
        sketch.points(even_sample(own.view(), kLeastSearchRows).view());
    for (const Clusters& cut :
         cuts_of(sketch.group(), folded,
                 sketch.centre(mixture_.locations.col(parent)), random))
      offer(mixture_of(model_, cut, false), 1);
    if (best.parent >= 0) offer(Mixture(best.parts), kShortRounds);
    return best;
  }

  // Any background takes over from component j, which may be doing its work.
  Mixture relieved(Index j) const {
    Mixture next = mixture_;
    if (next.has_background()) next.weights[next.size()] += next.weights[j] / 2;
    return next;
  }

  // The components whose rows the others explain best, with the rise in the
  // criterion once the others have adapted to the loss of each.
  std::vector<Removal> removals() const {
    Vector losses(mixture_.size());
    for (Index j = 0; j < losses.size(); ++j) {
      const Eigen::ArrayXd left = (1 - shares(j).array()).max(1e-15);
      losses[j] = -2 * sample_.rows.weights.dot(
                           (left / (1 - mixture_.weights[j])).log().matrix());
    }
    std::vector<Removal> spare;
    for (const Index j : increasing_order(losses)) {
      if (count_of(spare) < kSpareComponents) spare.push_back({j, losses[j]});
    }
    if (mixture_.size() == 1) return spare;
    const double doubt = search_.beyond_doubt(sample_);
    const double now = -2 * sample_.rows.weights.dot(log_density_);
    parallel_for(count_of(spare), search_.threads, [&](Index i) {
      const Index j = spare[i].component;
      Solution rest{relieved(j).without(j), kInfinity, false, {}};
      // More rounds are worth while only if they could put it in doubt.
      for (const int rounds : {1, kShortRounds}) {
        rest = accelerated_em(model_, rest.mixture, rows_, {rounds, doubt / 20},
                              1);
        if (rest.converged || rest.value > now + 4 * doubt) break;
      }
      spare[i].loss = rest.value - now;
    });
    return spare;
  }

  // The new component takes the place of component j.
  Mixture replaced(Index j, const Growth& growth) const {
    Mixture next = relieved(j);
    const double whole = growth.parent < 0 ? 1 : next.weights[growth.parent];
    for (Index part = 0; part < growth.parts.size(); ++part) {
      const Index place = part == 0 ? j : growth.parent;
      next.weights[place] = whole * growth.parts.weights[part];
      next.locations.col(place) = growth.parts.locations.col(part);
      next.shapes.col(place) = growth.parts.shapes.col(part);
    }
    return next;
  }

  const Search& search_;
  Model model_;
  const Sample& sample_;
  Rows rows_;
  const Mixture& mixture_;
  Matrix joint_;
  Vector log_density_;
};

}  // namespace

Proposals propose(const Search& search, const Sample& sample,
                  const Mixture& mixture, std::uint64_t stream) {
  Proposals offered{{}, kInfinity};
  if (mixture.weights.size() > 1)
    offered = Mover(search, sample, mixture).proposals(stream);
  if (const auto moved = move_blocks(search, sample, mixture))
    offered.mixtures.insert(offered.mixtures.begin(), *moved);
  return offered;
}

}  // namespace foldmix
