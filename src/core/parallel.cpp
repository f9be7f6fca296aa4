// This file implements a parallel loop on standard threads, and the polling for
// interrupts.
#include "core/parallel.h"

#include <atomic>
#include <chrono>
#include <exception>
#include <system_error>
#include <thread>

namespace foldmix {
namespace {

using Clock = std::chrono::steady_clock;

struct Cancelled {};

thread_local void (*interrupt_poll)() = nullptr;
thread_local Clock::time_point last_poll;

// While this thread works for a parallel_for(), this points to a flag that is
// set once any of its tasks has failed.
thread_local const std::atomic<bool>* team_failed = nullptr;

}  // namespace

void set_interrupt_poll(void (*poll)()) { interrupt_poll = poll; }

void check_interrupt() {
  if (team_failed != nullptr && *team_failed) throw Cancelled();
  if (interrupt_poll == nullptr) return;
  const Clock::time_point now = Clock::now();
  if (now - last_poll < std::chrono::milliseconds(50)) return;
  last_poll = now;
  interrupt_poll();
}

void parallel_for(Index count, int threads,
                  const std::function<void(Index)>& task) {
  if (threads <= 1 || count <= 1 || team_failed != nullptr) {
    for (Index i = 0; i < count; ++i) {
      check_interrupt();
      task(i);
    }
    return;
  }
  std::atomic<Index> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto work = [&] {
    team_failed = &failed;
    try {
      for (Index i = next++; i < count; i = next++) {
        check_interrupt();
        task(i);
      }
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
    team_failed = nullptr;
  };
  std::vector<std::thread> helpers;
  const Index wanted = std::min<Index>(threads, count) - 1;
  helpers.reserve(wanted);
  try {
    while (count_of(helpers) < wanted) helpers.emplace_back(work);
  } catch (const std::system_error&) {
    // Threads are optional: the caller does whatever the helpers do not.
  }
  work();
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

}  // namespace foldmix
