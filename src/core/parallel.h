// Threads and interrupts. Work is cut into pieces that do not depend on the
// number of threads and is combined in order, so neither does any result.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "core/types.h"

namespace foldmix {

// `poll` throws when the user has asked to stop. It is only ever called on the
// thread that installed it.
void set_interrupt_poll(void (*poll)());

// Cheap enough for any loop that does microseconds of work a turn.
void check_interrupt();

// Runs task(0), ..., task(count - 1) and rethrows the first failure. Threads
// live only for the call, so forked processes are safe. Nested calls are
// serial.
void parallel_for(Index count, int threads,
                  const std::function<void(Index)>& task);

// Maps compute(first, count) over consecutive runs of `n` rows and hands the
// results to `combine` in row order, holding a bounded number at a time.
template <typename Compute, typename Combine>
void reduce_rows(Index n, int threads, Index held, const Compute& compute,
                 const Combine& combine) {
  constexpr Index kRun = 16384;
  for (Index start = 0; start < n; start += held * kRun) {
    std::vector<decltype(compute(n, n))> results(
        std::min(held, (n - start + kRun - 1) / kRun));
    parallel_for(count_of(results), threads, [&](Index run) {
      const Index first = start + run * kRun;
      results[run] = compute(first, std::min(kRun, n - first));
    });
    for (const auto& result : results) combine(result);
  }
}

}  // namespace foldmix
