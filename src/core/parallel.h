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

// The rows in a run of about half a millisecond, given the multiplications that
// one row takes.
inline Index run_length(double row_cost) {
  Index rows = 16384;
  while (rows > 128 && real(rows) * row_cost > 1e7) rows /= 2;
  return rows;
}

// Maps compute(first, count) over consecutive runs of `n` rows and hands the
// results to `combine` in row order, holding a bounded number at a time.
template <typename Compute, typename Combine>
void reduce_rows(Index n, Index run, int threads, Index held,
                 const Compute& compute, const Combine& combine) {
  for (Index start = 0; start < n; start += held * run) {
    std::vector<decltype(compute(n, n))> results(
        std::min(held, (n - start + run - 1) / run));
    parallel_for(count_of(results), threads, [&](Index i) {
      const Index first = start + i * run;
      results[i] = compute(first, std::min(run, n - first));
    });
    for (const auto& result : results) combine(result);
  }
}

}  // namespace foldmix
