// This file implements Poses for shifts of signals. The reflection, which is
// applied before the shift, reverses time. A prepared vector holds its samples
// and then its spectra: a shift by whole samples copies the former, and any
// other shift changes the phases of the latter.
#include <cmath>
#include <utility>

#include "group/poses.h"
#include "group/signals.h"

namespace foldmix {
namespace {

class ShiftPoses final : public Poses {
 public:
  ShiftPoses(const Signals& signals, bool reverse)
      : signals_(signals),
        transforms_(signals.transforms()),
        count_(signals.harmonics),
        reverse_(reverse),
        turns_(2 * count_),
        spectrum_(2 * count_) {}

  Index width() const override { return spectrum_at(signals_.channels); }

  void prepare(const double* vector, double* own) const override {
    std::copy_n(vector, signals_.dim() * kBlockRows, own);
    for (Index c = 0; c < signals_.channels; ++c)
      analyse(vector, c, own + spectrum_at(c) * kBlockRows);
  }

  // The sums are kept as spectra, so they lack any harmonic that cannot be
  // shifted continuously. Its sign is lost, and so its score is zero.
  void finish(const double* sums, double* vector) const override {
    for (Index c = 0; c < signals_.channels; ++c)
      synthesise(sums + spectrum_at(c) * kBlockRows, c, vector);
  }

  void set(const std::array<Pose, kBlockRows>& poses) override {
    const double samples = poses[0].angle * real(signals_.samples) / (2 * kPi);
    whole_ = std::abs(samples - std::round(samples)) < 1e-12
                 ? std::lround(samples)
                 : -1;
    for (const Pose& pose : poses) {
      if (pose.angle != poses[0].angle || pose.mirrored != poses[0].mirrored)
        whole_ = -1;
    }
    angles_.set(poses);
    turns_are_stale_ = true;
  }

  void move(const double* own, double* vector) override {
    const Index samples = signals_.samples;
    for (Index at = 0; whole_ >= 0 && at < signals_.dim(); ++at) {
      const Index later = (at + whole_) % samples;
      const Index from =
          angles_.signs[0] > 0 ? later : (samples - later) % samples;
      std::copy_n(own + (at - at % samples + from) * kBlockRows, kBlockRows,
                  vector + at * kBlockRows);
    }
    if (whole_ < 0) find_turns();
    for (Index c = 0; whole_ < 0 && c < signals_.channels; ++c) {
      for (Index l = 0; l < count_; ++l) {
        const auto re = column(own, spectrum_at(c) + l);
        const BlockColumn im =
            angles_.signs * column(own, spectrum_at(c) + count_ + l);
        spectrum_.array(l) = re * cosines(l) - im * sines(l);
        spectrum_.array(count_ + l) = re * sines(l) + im * cosines(l);
      }
      synthesise(spectrum_.column(0), c, vector);
    }
    // The alternating harmonic must stay as it is. A spectrum lacks it, and a
    // shift by an odd number of samples has changed its sign.
    if (signals_.continuous && samples % 2 == 0 && whole_ % 2 != 0) {
      for (Index c = 0; c < signals_.channels; ++c)
        add_alternation(own, c, whole_ < 0 ? 1 : 2, vector);
    }
  }

  void add_back(const double* vector, double* sums) override {
    find_turns();
    for (Index c = 0; c < signals_.channels; ++c) {
      analyse(vector, c, spectrum_.column(0));
      for (Index l = 0; l < count_; ++l) {
        const auto re = spectrum_.array(l);
        const auto im = spectrum_.array(count_ + l);
        double* const own = sums + (spectrum_at(c) + l) * kBlockRows;
        Eigen::Map<BlockColumn>{own} += re * cosines(l) + im * sines(l);
        Eigen::Map<BlockColumn>{own + count_* kBlockRows} +=
            angles_.signs * (im * cosines(l) - re * sines(l));
      }
    }
  }

  Rules rules(PoseIntegrand& integrand) const override {
    const Index samples = signals_.samples;
    // A short signal's misfit has too many harmonics for so few angles.
    const Index size =
        signals_.continuous && samples < 8 ? 2 * samples : samples;
    return circle_rules(integrand, size, reverse_, signals_.continuous);
  }

  Shifts shifts() const override {
    if (reverse_ || !signals_.continuous) return {};
    return {&signals_, &angles_};
  }

  double node_count() const override {
    return (reverse_ ? 2 : 1) * real(signals_.samples) +
           (signals_.continuous ? 50 : 0);
  }
  double move_cost() const override {
    return real(signals_.samples * signals_.dim()) / 4;
  }

 private:
  static Eigen::Map<const BlockColumn> column(const double* first, Index j) {
    return Eigen::Map<const BlockColumn>(first + j * kBlockRows);
  }
  Eigen::Map<const BlockColumn> cosines(Index l) const {
    return turns_.array(l);
  }
  Eigen::Map<const BlockColumn> sines(Index l) const {
    return turns_.array(count_ + l);
  }
  Index spectrum_at(Index channel) const {
    return signals_.dim() + 2 * count_ * channel;
  }

  // Many poses never move a spectrum, so their turns are found on demand.
  void find_turns() {
    if (!std::exchange(turns_are_stale_, false)) return;
    turns_.matrix().setZero();
    const BlockColumn ones = BlockColumn::Ones();
    kernels().add_harmonics(angles_.cosines.data(), angles_.sines.data(),
                            ones.data(), count_, turns_.column(0),
                            turns_.column(count_));
  }

  void analyse(const double* vector, Index channel, double* spectrum) const {
    transforms_.analysis.apply(vector + channel * signals_.samples * kBlockRows,
                               spectrum, work_);
  }
  void synthesise(const double* spectrum, Index channel, double* vector) const {
    transforms_.synthesis.apply(
        spectrum, vector + channel * signals_.samples * kBlockRows, work_);
  }

  // Adds to `vector` the alternating harmonic of one channel of `own`, this
  // many `times`.
  void add_alternation(const double* own, Index channel, double times,
                       double* vector) const {
    const Index first = channel * signals_.samples;
    BlockColumn size = BlockColumn::Zero();
    for (Index t = first; t < first + signals_.samples; t += 2)
      size += column(own, t) - column(own, t + 1);
    size *= times / real(signals_.samples);
    for (Index t = first; t < first + signals_.samples; t += 2) {
      Eigen::Map<BlockColumn>{vector + t* kBlockRows} += size;
      Eigen::Map<BlockColumn>{vector + (t + 1)* kBlockRows} -= size;
    }
  }

  const Signals& signals_;
  const Signals::Transforms& transforms_;
  Index count_;
  bool reverse_;
  // `turns_` holds cos(l phi) for each harmonic l, and then sin(l phi).
  Block turns_, spectrum_;
  bool turns_are_stale_ = true;
  mutable Block work_{0};
  PoseAngles angles_;
  Index whole_ = -1;  // the samples that every row is shifted by, if it is so
};

}  // namespace

std::unique_ptr<Poses> shift_poses(const Signals& signals, bool reverse) {
  return std::make_unique<ShiftPoses>(signals, reverse);
}

}  // namespace foldmix
