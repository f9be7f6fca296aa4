#include "solve/starts.h"

#include <algorithm>
#include <cmath>

#include "core/linalg.h"
#include "core/parallel.h"
#include "core/thresholds.h"
#include "solve/clusters.h"
#include "solve/em.h"
#include "solve/mirrors.h"
#include "stack/pilot.h"

namespace foldmix {
namespace {

class Starts {
 public:
  Starts(const Search& search, const Rows& rows, Index components,
         bool background)
      : search_(search),
        components_(components),
        background_(background),
        white_(search.model.family.sketch.points(rows)) {
    const Sketch& sketch = search.model.family.sketch;
    const Space plain = sketch.plain();
    plain_ = product(plain.scale, white_);
    to_standard_ = plain.unscale;
    fold_each(sketch.group(), plain_);
  }

  Mixture operator()(Index attempt) const {
    const Model& model = search_.model;
    const Group& group = model.family.sketch.group();
    if (attempt == 3) return mixture_of(model, shells(), background_);
    Random random(search_.seed, attempt);
    const bool whitened = attempt % 3 == 2;
    const Matrix& points = whitened ? white_ : plain_;
    const Matrix centres =
        attempt == 1
            ? peak_centres(group, points, components_)
            : spread_centres(group, points, components_,
                             background_ ? 10 : 4 - attempt % 4, random);
    Clusters clusters = clusters_about(group, points, centres, background_);
    for (Matrix& cluster : clusters) {
      if (!whitened) cluster = product(to_standard_, cluster);
    }
    return mixture_of(
        model, clusters, background_,
        attempt % 4 == 1 && attempt > 1 ? random.below(components_) : -1);
  }

  // Lines through patches of the rows. A patch is too small to hold two lines,
  // or a line on both sides of a mirror; EM then follows each to its ends.
  Mixture patches(Index attempt) const {
    const Group& group = search_.model.family.sketch.group();
    Random random(search_.seed, 500 + attempt);
    const Matrix centres = spread_centres(
        group, white_, components_ * (2 + attempt % 3), 1, random);
    Clusters clusters = clusters_about(group, white_, centres, background_);
    while (count_of(clusters) > components_)
      clusters.erase(clusters.begin() + random.below(count_of(clusters)));
    return mixture_of(search_.model, clusters, background_);
  }

 private:
  // For components that share a mean and differ in width: ever thinner shells.
  Clusters shells() const {
    std::vector<double> shares(components_ - 1);
    for (Index j = 0; j < count_of(shares); ++j)
      shares[j] = 1 - std::pow(real(j + 2), -1.5);
    return cut_along(white_, white_.colwise().squaredNorm(), shares);
  }

  const Search& search_;
  Index components_;
  bool background_;
  Matrix white_, plain_, to_standard_;
};

// The likeliest first, without repeats, and no more than `count`. Rounding must
// not decide the order of solutions that are equally good.
void keep_best(std::vector<Solution>& found, Index count) {
  std::stable_sort(found.begin(), found.end(),
                   [](const Solution& a, const Solution& b) {
                     return std::floor(a.value / kErrorBudget) <
                            std::floor(b.value / kErrorBudget);
                   });
  found.erase(std::unique(found.begin(), found.end(),
                          [](const Solution& a, const Solution& b) {
                            return b.value == kInfinity ||
                                   std::abs(a.value - b.value) <
                                       2 * kErrorBudget;
                          }),
              found.end());
  found.resize(std::min(count, count_of(found)));
}

void polish(const Search& search, const Rows& rows, Solution& solution) {
  const LikelihoodCriterion likelihood(search.model.family, rows,
                                       search.threads);
  Solution further = trust_region(
      likelihood, pinned(search.model, solution.mixture, search.pins),
      solution.mixture, {kPolishSteps, kNoLoss});
  if (!degenerate(search.model, further.mixture, rows.total_weight()))
    solution = std::move(further);
}

}  // namespace

Solution Search::refine(const Mixture& start, const Rows& rows,
                        const SolverOptions& options, double count) const {
  const Mixture first = arranged(model, start);
  Solution solution =
      accelerated_em(pinned(model, first, pins), first, rows, options, threads);
  // Pins go by weight, and the order of the weights may have changed.
  if (!pins.empty()) {
    solution = accelerated_em(pinned(model, solution.mixture, pins),
                              solution.mixture, rows, options, threads);
  }
  if (degenerate(model, solution.mixture, count))
    return {first, kInfinity, false, {}};
  return solution;
}

std::vector<Solution> Search::optima(const Rows& pilot, Index components,
                                     bool background, Index tries) const {
  const Family& family = model.family;
  const double count = pilot.total_weight();
  const Index parameters =
      components * (1 + family.dim() + family.shape_size());
  const Index size = std::max({kLeastSearchRows, kSearchRowsEach * components,
                               kSearchRowsPerParameter * parameters});
  const RowCopy sample = even_sample(pilot, size);
  const double scale = count / real(sample.weights.size());
  if (tries == 0) {
    const double step_cost =
        real(sample.weights.size() * components) * family.row_cost();
    const Index most = components > 1 || background
                           ? 4 + 2 * components
                           : (family.group().folding_aligns() ? 1 : 3);
    tries = std::min(
        most,
        std::max(kLeastTries, static_cast<Index>(kTriesBudget / step_cost)));
  }
  const Starts starts(
      *this,
      even_sample(pilot, std::max(kLeastSeedRows, kSeedRowsEach * components))
          .view(),
      components, background);
  const Index patched = family.sketch.covariates() > 0
                            ? std::max(tries, kRegressionTries * components)
                            : 0;
  std::vector<Solution> found(tries + patched);
  const auto refine_all = [&](const Rows& rows, int iterations,
                              double tolerance) {
    parallel_for(count_of(found), threads, [&](Index i) {
      found[i] = refine(found[i].mixture, rows, {iterations, tolerance}, count);
    });
  };
  parallel_for(count_of(found), threads, [&](Index i) {
    found[i].mixture = i < tries ? starts(i) : starts.patches(i);
  });
  refine_all(sample.view(), kShortRounds, scale * kRoughGain);
  keep_best(found, kRivals);
  refine_all(sample.view(), kLongRounds, scale * kRoughGain);
  keep_best(found, kRivals);
  // A rival that is far behind on the sample will not lead on all the rows.
  while (found.back().value >
         found[0].value + scale * (kRivalMargin + real(parameters)))
    found.pop_back();
  // A background lets clusters be left out, and a sample would misjudge which.
  if (const auto better =
          rearrange(pilot, found[0].mixture, background ? pilot.size : size)) {
    found.insert(found.begin(), Solution{*better, 0, false, {}});
  }
  refine_all(pilot, kLongRounds, kRoughGain);
  // So much can be hidden from recorded rows that EM crawls.
  if (family.direct == nullptr) {
    keep_best(found, kRivals);
    parallel_for(count_of(found), threads,
                 [&](Index i) { polish(*this, pilot, found[i]); });
  }
  keep_best(found, kRivals);
  return found;
}

}  // namespace foldmix
