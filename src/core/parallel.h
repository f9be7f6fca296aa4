// This file provides threads and interrupts. Work is cut into pieces that do
// not depend on the number of threads, and is combined in order, so no result
// depends on that number either.
#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "core/types.h"

namespace foldmix {

// Installs a function that throws when the user has asked to stop. It is only
// ever called on the thread that installed it.
void set_interrupt_poll(void (*poll)());

// Throws if the user has asked to stop, or another task of the same
// parallel_for() has failed. It is cheap enough for any loop that does
// microseconds of work in each iteration.
void check_interrupt();

// Runs task(0), ..., task(count - 1) and rethrows the first failure. Threads
// live only for the call, so forked processes are safe. Nested calls are
// serial.
void parallel_for(Index count, int threads,
                  const std::function<void(Index)>& task);

// Returns how many rows make a task of about half a millisecond, given the
// number of multiplications that one row takes.
inline Index run_length(double row_cost) {
  Index rows = 16384;
  while (rows > 128 && real(rows) * row_cost > 1e7) rows /= 2;
  return rows;
}

// Cuts `n` rows into runs of `run` rows, calls compute(first, count) on the
// runs in parallel, and passes the results to `combine` in row order. At most
// `held` results are in memory at a time.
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
