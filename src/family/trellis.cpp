// This file runs the forward, backward and Viterbi recursions, and draws paths.
#include "family/trellis.h"

#include "core/parallel.h"

namespace foldmix {
namespace {

// Long recursions look for an interrupt once in so many steps.
constexpr Index kStepsPerPoll = 4096;

// Recursions runs forwards or backwards over one sequence. Its loops over the
// states are several times quicker if the compiler knows the number `kStates`.
template <int kStates>
class Recursions {
 public:
  using Law = Eigen::Matrix<double, kStates, 1>;
  using Square = Eigen::Matrix<double, kStates, kStates>;

  Recursions(Square transitions, Law start, Matrix& table)
      : transitions_(std::move(transitions)),
        start_(std::move(start)),
        table_(table) {}

  void forward(const Steps::Sequence& sequence) {
    forecast_ = start_;
    for (Index step = sequence.first; step < sequence.end; ++step) {
      if (step % kStepsPerPoll == 0) check_interrupt();
      Eigen::Map<Law> law = column(step);
      law.array() *= forecast_.array();
      const double scale = 1 / law.sum();
      forecast_ = scale * transitions_.transpose().lazyProduct(law);
      law *= scale;
    }
  }

  // A state's `ratio` is its smoothed probability over its forecast one, and
  // `future` is its smoothed probability over its filtered one.
  void backward(const Steps::Sequence& sequence, Visits& visits) {
    future_.setOnes();
    pairs_.setZero();
    for (Index step = sequence.end - 1; step > sequence.first; --step) {
      if (step % kStepsPerPoll == 0) check_interrupt();
      const Eigen::Map<Law> before = column(step - 1);
      forecast_ = transitions_.transpose().lazyProduct(before);
      ratio_ = column(step).cwiseQuotient(forecast_).cwiseProduct(future_);
      column(step) = forecast_.cwiseProduct(future_);
      pairs_ += before.lazyProduct(ratio_.transpose());
      future_ = transitions_.lazyProduct(ratio_);
    }
    Eigen::Map<Law> first = column(sequence.first);
    visits.moves += sequence.weight * pairs_.cwiseProduct(transitions_);
    visits.firsts += sequence.weight * first.cwiseProduct(future_);
    first = start_.cwiseProduct(future_);
  }

 private:
  Eigen::Map<Law> column(Index step) {
    return {table_.data() + step * start_.size(), start_.size()};
  }

  Square transitions_, pairs_ = transitions_;
  Law start_, forecast_ = start_, future_ = start_, ratio_ = start_;
  Matrix& table_;
};

// Calls use(recursions) with those that suit the number of states.
template <typename Use>
void with_recursions(const Matrix& transitions, const Vector& start,
                     Matrix& table, const Use& use) {
  switch (start.size()) {
    case 2:
      return use(Recursions<2>(transitions, start, table));
    case 3:
      return use(Recursions<3>(transitions, start, table));
    case 4:
      return use(Recursions<4>(transitions, start, table));
    default:
      return use(Recursions<Eigen::Dynamic>(transitions, start, table));
  }
}

// Draws a state in proportion to the `odds`, by inversion of a `uniform`
// number.
Index state_at(const Vector& odds, double uniform) {
  double rest = uniform * odds.sum();
  Index state = 0;
  while (state + 1 < odds.size() && (rest -= odds[state]) > 0) ++state;
  return state;
}

}  // namespace

Steps::Steps(const Rows& rows) : of_row(rows.size) {
  for (Index row = 0; row < rows.size;) {
    const Index first_row = row;
    of_row[row] = size();
    for (Index gap = 0; ++row < rows.size && (gap = rows.steps_to(row)) > 0;)
      of_row[row] = of_row[row - 1] + gap;
    const Index count = row - first_row;
    const double weight =
        rows.weights == nullptr
            ? 1
            : Eigen::Map<const Vector>(rows.weights + first_row, count).mean();
    sequences.push_back({of_row[first_row], of_row[row - 1] + 1, weight});
  }
}

Trellis::Trellis(const Matrix& transitions, Steps steps)
    : transitions_(valid_transitions(transitions)),
      stationary_(transitions_),
      steps_(std::move(steps)) {}

void Trellis::filter(Matrix& table) const {
  with_recursions(transitions_, stationary_.law(), table, [&](auto recursions) {
    for (const Steps::Sequence& one : steps_.sequences) recursions.forward(one);
  });
}

Visits Trellis::smooth(Matrix& table) const {
  Visits visits{0 * transitions_, 0 * stationary_.law()};
  with_recursions(transitions_, stationary_.law(), table, [&](auto recursions) {
    for (const Steps::Sequence& one : steps_.sequences)
      recursions.backward(one, visits);
  });
  return visits;
}

std::vector<Index> Trellis::likeliest_path(const Matrix& logs) const {
  const Matrix log_transitions = transitions_.array().log();
  // Column t holds the log probability of the best path into each state at t.
  Matrix best = logs;
  std::vector<Index> path(steps_.size());
  for (const auto& [first, end, weight] : steps_.sequences) {
    best.col(first).array() += stationary_.law().array().log();
    for (Index step = first + 1; step < end; ++step) {
      if (step % kStepsPerPoll == 0) check_interrupt();
      best.col(step - 1).array() -= best.col(step - 1).maxCoeff();
      for (Index j = 0; j < best.rows(); ++j)
        best(j, step) +=
            (best.col(step - 1) + log_transitions.col(j)).maxCoeff();
    }
    best.col(end - 1).maxCoeff(&path[end - 1]);
    for (Index step = end - 2; step >= first; --step)
      (best.col(step) + log_transitions.col(path[step + 1]))
          .maxCoeff(&path[step]);
  }
  return path;
}

std::vector<Index> Trellis::draw_path(const Matrix& filtered,
                                      const Vector& uniforms) const {
  std::vector<Index> path(steps_.size());
  Vector odds;
  for (const auto& [first, end, weight] : steps_.sequences) {
    for (Index step = end - 1; step >= first; --step) {
      odds = filtered.col(step);
      if (step + 1 < end)
        odds.array() *= transitions_.col(path[step + 1]).array();
      path[step] = state_at(odds, uniforms[step]);
    }
  }
  return path;
}

}  // namespace foldmix
