// Every pass of the likelihood is built on a sweep, in which one thread reads a
// run of rows a block at a time and finds their posterior probabilities.
#pragma once

#include "core/parallel.h"
#include "family/family.h"

namespace foldmix {

// A block's `joint` first holds the log density of each class, then the log of
// that times the class's odds, and at last its posterior probability. Masses
// divide the densities, so their rows have negative weights.
struct Sweep {
  // Without a pass of the labels, `joint` is left as the log densities.
  Sweep(const Family& of, const Mixture& at, Side own_side,
        std::unique_ptr<LabelPass> pass)
      : family(of),
        mixture(at),
        side(own_side),
        // Without truncation every mass is one, and only the labels are left.
        size(side == Side::kDensity || of.recording.truncated ? at.size() : 0),
        reader(of, side),
        labels(std::move(pass)),
        background(size > 0 && at.has_background() ? of.background(side)
                                                   : nullptr),
        joint(at.weights.size()),
        weights(1),
        log_density(1) {}

  // Fills `joint` for the block of rows from `first`, and gives their number.
  // component(j, out) must give the log density of component j at `z`.
  template <typename Evaluate>
  Index evaluate(const Rows& rows, Index first, const Evaluate& component) {
    check_interrupt();
    const Index count = std::min(kBlockRows, rows.size - first);
    weights.read_weights(rows, first, count);
    if (side == Side::kMass) weights.matrix() *= -1;
    if (size == 0) joint.matrix().setZero();
    if (size > 0) z = &reader.read(rows, first, count);
    for (Index j = 0; j < size; ++j) component(j, joint.column(j));
    if (background) background->evaluate(*z, joint.column(size));
    if (side == Side::kDensity)
      apply_known_labels(rows, first, count, size, joint);
    if (labels) labels->add_log_odds(rows, first, count, joint);
    return count;
  }

  // This also gives each row's term of the log-likelihood, in `log_density`.
  void find_posteriors() {
    log_density.matrix().setZero();
    kernels().softmax(joint.column(0), joint.columns(), false,
                      log_density.column(0));
  }
  void weigh_posteriors() { joint.scale(weights.column(0)); }

  const Family& family;
  const Mixture& mixture;
  Side side;
  Index size;  // the number of components that have a density to evaluate
  RowReader reader;
  std::unique_ptr<LabelPass> labels;
  std::unique_ptr<Density> background;
  const Block* z = nullptr;
  Block joint, weights, log_density;
};

// A sweep that needs the components' densities, and no derivatives.
struct DensitySweep : Sweep {
  static constexpr bool kScored = false;

  DensitySweep(const Family& of, const Mixture& at, Side own_side,
               std::unique_ptr<LabelPass> pass, bool tallied = false)
      : Sweep(of, at, own_side, std::move(pass)) {
    for (Index j = 0; j < size; ++j)
      densities.push_back(of.density(at.component(j), side, tallied));
  }

  Index read(const Rows& rows, Index first) {
    return evaluate(rows, first, [&](Index j, double* out) {
      densities[j]->evaluate(*z, out);
    });
  }

  std::vector<std::unique_ptr<Density>> densities;
};

// A sweep that also finds each row's score. `own[j]` holds the scores of
// component j's density, from which the labels find the mixture's `scores`.
struct ScoreSweep : Sweep {
  static constexpr bool kScored = true;

  ScoreSweep(const Family& of, const Mixture& at, Side own_side,
             std::unique_ptr<LabelPass> pass)
      : Sweep(of, at, own_side, std::move(pass)), scores(at.flat_size()) {
    for (Index j = 0; j < size; ++j) {
      derivatives.push_back(of.derivatives(at.component(j), side));
      own.emplace_back(at.parameters_each());
    }
  }

  Index read(const Rows& rows, Index first) {
    const Index count = evaluate(rows, first, [&](Index j, double* out) {
      derivatives[j]->evaluate(*z, out, own[j]);
    });
    find_posteriors();
    labels->find_scores(joint, own, scores);
    return count;
  }

  Block scores;
  std::vector<Block> own;
  std::vector<std::unique_ptr<Derivatives>> derivatives;
};

// A pass over some rows at one mixture, which is shared out in runs.
struct RowPass {
  // The labels' part of the pass, in which the rows may be `scored`.
  LabelStep begin(Side side, bool scored) const {
    const DensityScan scan = [&](const BlockVisitor& visit) {
      over_runs(
          false,
          [&](const Rows& run, Index offset) {
            DensitySweep sweep(family, mixture, side, nullptr);
            for (Index first = 0; first < run.size; first += kBlockRows)
              visit(offset + first, sweep.read(run, first), sweep.joint);
            return run.size;
          },
          [](Index /*done*/) {});
    };
    return family.labels->begin(mixture, rows, scan, scored);
  }

  // Maps compute(run, first row) over runs of the rows, as reduce_rows() does.
  // Rows that are `linked` make one run.
  template <typename Compute, typename Combine>
  void over_runs(bool linked, const Compute& compute,
                 const Combine& combine) const {
    // Each run makes its own densities, at a cost of the cube of the columns
    // unless they are wide.
    const Index blocks =
        family.wide() ? 2
                      : std::min<Index>(128, family.dim() * family.dim() / 32);
    const Index run =
        std::max({linked ? rows.size : 0, blocks * kBlockRows,
                  run_length(real(mixture.size()) * family.row_cost())});
    reduce_rows(
        rows.size, run, family.law->traits.thread_safe ? threads : 1,
        4 * Index{threads} + 8,
        [&](Index first, Index count) {
          return compute(rows.slice(first, count), first);
        },
        combine);
  }

  const Family& family;
  const Mixture& mixture;
  const Rows& rows;
  int threads;
};

}  // namespace foldmix
