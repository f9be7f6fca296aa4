// Split-and-merge moves. A split is judged on its parent's rows alone, so
// trying every parent in several ways costs only a few E-steps of the whole
// mixture.
#include <algorithm>
#include <array>
#include <cmath>

#include "core/linalg.h"
#include "core/order.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/clusters.h"
#include "solve/em.h"
#include "solve/starts.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

// The rows that the mixture explains worst.
std::vector<Index> worst_rows(const Search& search, const Rows& rows,
                              const Mixture& mixture) {
  std::vector<std::pair<double, Index>> worst;
  each_slice(rows, 65536, [&](const Rows& slice, Index first) {
    const Vector logs =
        log_joint(search.model.family, mixture, slice, search.threads)
            .rowwise()
            .maxCoeff();
    for (Index i = 0; i < slice.size; ++i) {
      if (slice.weight(i) > 0)
        worst.emplace_back(std::fmax(logs[i], -kInfinity), first + i);
    }
    const Index kept = std::min(kWorstRows, count_of(worst));
    std::partial_sort(worst.begin(), worst.begin() + kept, worst.end());
    worst.resize(kept);
  });
  std::vector<Index> chosen;
  chosen.reserve(worst.size());
  for (const auto& entry : worst) chosen.push_back(entry.second);
  return chosen;
}

// The worst rows as they are, and an even sample that stands for the others.
RowCopy focused_sample(const Search& search, const Rows& rows,
                       const Mixture& mixture, Index size) {
  if (rows.size <= size)
    return {rows, increasing_order(Vector::Zero(rows.size))};
  std::vector<Index> chosen = worst_rows(search, rows, mixture);
  const Index exact = count_of(chosen);
  for (const Index row : spread_sample(rows, size)) {
    if (std::count(chosen.begin(), chosen.begin() + exact, row) == 0)
      chosen.push_back(row);
  }
  RowCopy sample(rows, chosen);
  const Index others = count_of(chosen) - exact;
  sample.weights.tail(others).setConstant(
      (rows.total_weight() - sample.weights.head(exact).sum()) / real(others));
  return sample;
}

// Two components in place of one, or one more beside the background.
struct Split {
  double gain = -kInfinity;
  Mixture parts;
};

// Side by side in two ways; one inside the other; a peak on the rest; and the
// farthest points apart from the rest. The small part comes first.
std::vector<Clusters> cuts_of(const Group& group, const Matrix& folded,
                              const Vector& location, Random& random) {
  const Matrix points = aligned_to(group, folded, location);
  const Matrix centred = points.colwise() - Vector(points.rowwise().mean());
  const auto about = [&](const Vector& centre, double share) {
    return cut_along(
        points, (points.colwise() - centre).colwise().squaredNorm(), {share});
  };
  Index farthest = 0;
  centred.colwise().squaredNorm().maxCoeff(&farthest);
  const double few = std::min(
      0.5, std::max(0.03, real(points.rows() + 3) / real(points.cols())));
  Vector peak = peak_centres(group, folded, 1);
  group.align(peak, location);
  return {cut_along(points,
                    centred.transpose() *
                        symmetric_eigen(outer(centred)).vectors.rightCols(1),
                    {0.5}),
          clusters_about(group, folded,
                         spread_centres(group, folded, 2, 2, random), false),
          about(location, 0.5), about(peak, std::max(few, 0.1)),
          about(points.col(farthest), few)};
}

class Mover {
 public:
  Mover(const Search& search, const RowCopy& sample, const Mixture& mixture,
        double noise)
      : search_(search),
        model_(search.model.unlabelled()),
        sample_(sample),
        mixture_(mixture),
        noise_(noise),
        joint_(
            log_joint(model_.family, mixture, sample.view(), search.threads)),
        log_density_(log_row_sums(joint_)) {}

  // Mixtures that may be likelier, the most promising first.
  std::vector<Mixture> proposals(Index round) const {
    // The last is of the widest component, which may be doing the background's
    // work.
    const Index widest = widest_component();
    std::vector<Split> splits(joint_.cols() +
                              (mixture_.has_background() ? 1 : 0));
    parallel_for(count_of(splits), search_.threads, [&](Index j) {
      Random random(search_.seed, 1000 * (round + 1) + j);
      splits[j] = best_split(j < joint_.cols() ? j : widest,
                             j >= mixture_.size(), random);
    });
    // Any split gains about one for each parameter that it adds.
    const double least =
        noise_ * real(1 + model_.family.dim() + model_.family.shape_size());
    const auto worthwhile = [&](const Split& split) {
      return split.gain > least;
    };
    std::vector<Mixture> mixtures;
    if (mixture_.has_background()) {
      if (worthwhile(splits.back()))
        mixtures.push_back(narrowed(widest, splits.back().parts));
      splits.pop_back();
    }
    if (std::none_of(splits.begin(), splits.end(), worthwhile)) return mixtures;
    std::vector<std::pair<double, std::pair<Index, Index>>> moves;
    for (const auto& [spare, loss] : spare_components()) {
      for (Index j = 0; j < count_of(splits); ++j) {
        if (j != spare && worthwhile(splits[j]) &&
            splits[j].gain > kLossDiscount * loss)
          moves.push_back({loss - splits[j].gain, {j, spare}});
      }
    }
    std::sort(moves.begin(), moves.end());
    moves.resize(std::min(count_of(moves), kMovesTried));
    for (const auto& [promise, move] : moves)
      mixtures.push_back(
          moved(move.first, splits[move.first].parts, move.second));
    return mixtures;
  }

 private:
  Index widest_component() const {
    Vector spreads(mixture_.size());
    for (Index j = 0; j < spreads.size(); ++j)
      spreads[j] = model_.family.spread(mixture_.shapes.col(j));
    return increasing_order(spreads).back();
  }

  // Into two components, or into a peak and the `background`.
  Split best_split(Index parent, bool background, Random& random) const {
    const Vector shares = (joint_.col(parent) - log_density_).array().exp();
    std::vector<Index> members;
    for (Index i = 0; i < shares.size(); ++i) {
      if (shares[i] > kMemberShare) members.push_back(i);
    }
    if (count_of(members) < 4) return {};
    RowCopy own(sample_.view(), members);
    for (Index i = 0; i < count_of(members); ++i)
      own.weights[i] *= shares[members[i]];
    const double before = value_alone(parent, own, members);
    const Sketch& sketch = model_.family.sketch;
    const Matrix folded = sketch.points(own.view());
    Split best;
    const auto offer = [&](const Mixture& start, int rounds) {
      const Solution found = accelerated_em(model_, start, own.view(),
                                            {rounds, noise_ * kRoughGain}, 1);
      if (before - found.value > best.gain &&
          !degenerate(model_, found.mixture, own.weights.sum()))
        best = {before - found.value, found.mixture};
    };
    if (background) {
      const Matrix peaks =
          peak_centres(sketch.group(), folded, kBackgroundPeaks);
      for (const Matrix& cluster : cores_about(sketch.group(), folded, peaks))
        offer(mixture_of(model_, {cluster}, true), 1);
    } else {
      for (const Clusters& cut :
           cuts_of(sketch.group(), folded,
                   sketch.centre(mixture_.locations.col(parent)), random))
        offer(mixture_of(model_, cut, false), 1);
    }
    if (best.gain > -kInfinity) offer(Mixture(best.parts), kShortRounds);
    return best;
  }

  // The criterion of a parent's rows under that parent alone.
  double value_alone(Index parent, const RowCopy& own,
                     const std::vector<Index>& members) const {
    if (model_.family.has_masses()) {
      const Mixture one = parent < mixture_.size()
                              ? alone(mixture_.component(parent))
                              : Mixture{Vector::Ones(1), {}, {}};
      return -2 *
             expect(model_.family, one, own.view(), false, 1).log_likelihood;
    }
    double sum = 0;
    for (Index i = 0; i < count_of(members); ++i)
      sum += own.weights[i] * joint_(members[i], parent);
    return -2 * (sum - own.weights.sum() * std::log(mixture_.weights[parent]));
  }

  // The components whose rows the others explain best, with the rise in the
  // criterion once the others have adapted to the loss of each.
  std::vector<std::pair<Index, double>> spare_components() const {
    Vector losses(mixture_.size());
    for (Index j = 0; j < losses.size(); ++j) {
      const Vector left =
          (1 - (joint_.col(j) - log_density_).array().exp()).max(1e-15);
      losses[j] = -2 * sample_.weights.dot(Vector(
                           (left.array() / (1 - mixture_.weights[j])).log()));
    }
    std::vector<std::pair<Index, double>> spare;
    for (const Index j : increasing_order(losses)) {
      if (count_of(spare) < kSpareComponents) spare.emplace_back(j, losses[j]);
    }
    if (mixture_.size() == 1) return spare;
    parallel_for(count_of(spare), search_.threads, [&](Index i) {
      const Solution rest = accelerated_em(
          model_, mixture_.without(spare[i].first), sample_.view(), {1, 0}, 1);
      spare[i].second = rest.value + 2 * sample_.weights.dot(log_density_);
    });
    return spare;
  }

  // The first part takes the place of `spare`, and the second that of its
  // parent.
  Mixture moved(Index parent, const Mixture& parts, Index spare) const {
    Mixture next = mixture_;
    const std::array<Index, 2> places{spare, parent};
    for (Index part = 0; part < 2; ++part) {
      next.weights[places[part]] =
          mixture_.weights[parent] * parts.weights[part];
      if (part == parts.size()) break;
      next.locations.col(places[part]) = parts.locations.col(part);
      next.shapes.col(places[part]) = parts.shapes.col(part);
    }
    return next;
  }

  // The parent becomes the peak, and the background takes its other rows.
  Mixture narrowed(Index parent, const Mixture& parts) const {
    Mixture next = mixture_;
    next.weights[next.size()] += next.weights[parent] * parts.weights[1];
    next.weights[parent] *= parts.weights[0];
    next.locations.col(parent) = parts.locations;
    next.shapes.col(parent) = parts.shapes;
    return next;
  }

  const Search& search_;
  Model model_;
  const RowCopy& sample_;
  const Mixture& mixture_;
  double noise_;  // the rows that one of the sample stands for
  Matrix joint_;
  Vector log_density_;
};

}  // namespace

std::optional<Mixture> Search::rearrange(const Rows& rows, const Mixture& start,
                                         Index size) const {
  if (start.weights.size() == 1) return std::nullopt;
  const RowCopy sample = focused_sample(*this, rows, start, size);
  const double count = rows.total_weight();
  const double noise = std::max(1.0, count / real(size));
  const SolverOptions options{kLongRounds, noise * kRoughGain};
  Solution best = refine(start, sample.view(), options, count);
  std::optional<Mixture> better;
  for (Index round = 0; round < 2 * start.size() + 2; ++round) {
    const std::vector<Mixture> proposals =
        Mover(*this, sample, best.mixture, noise).proposals(round);
    const double goal = best.value - noise * kMoveGain;
    // Two at a time, whatever the number of threads.
    for (Index first = 0; first < count_of(proposals) && !(best.value < goal);
         first += 2) {
      std::vector<Solution> reached(
          std::min<Index>(2, count_of(proposals) - first));
      parallel_for(count_of(reached), threads, [&](Index i) {
        reached[i] =
            refine(proposals[first + i], sample.view(), options, count);
      });
      for (Solution& solution : reached) {
        if (solution.value < std::min(goal, best.value))
          best = std::move(solution);
      }
    }
    if (!(best.value < goal)) break;
    better = best.mixture;
  }
  return better;
}

}  // namespace foldmix
