// A small thread pool that survives fork and honours CPU affinity and quotas.
//
// The caller offers a slot to each worker, runs slot 0, and then takes back every offer that is
// still open. So it waits only for work that has begun, never for a worker to wake.
#include <algorithm>
#include <condition_variable>
#include <cstdint>
#include <deque>
#include <mutex>
#include <system_error>

#include "parallel/cgroup.hpp"
#include "parallel/monitor.hpp"
#include "parallel/thread_throttle.hpp"

#ifndef _WIN32
#include <pthread.h>
#endif
#ifdef __linux__
#include <sched.h>
#endif

namespace kurasync {
namespace {

/// Passes over a large system follow each other within microseconds, far less than a sleep and a
/// wake-up cost: on a busy virtual machine, a millisecond or so. Threads spin this long first.
constexpr std::chrono::milliseconds spin_time{5};
constexpr std::chrono::milliseconds poll_while_waiting{20};

template <class Condition>
bool spin_until(Condition condition) {
  constexpr int tries_per_yield = 256;
  const auto deadline = Clock::now() + spin_time;
  do {
    for (int i = 0; i < tries_per_yield; ++i) {
      if (condition()) return true;
#if defined(__GNUC__) && defined(__x86_64__)
      if (i % 4 == 0) __builtin_ia32_pause();
#endif
    }
    std::this_thread::yield();
  } while (Clock::now() < deadline);
  return false;
}

/// One call of run_slots, and the first exception that any of its threads has thrown.
struct Job {
  Monitor& monitor;
  SlotTask task;
  std::atomic<bool> failed{false};
  std::exception_ptr error{};

  /// Returns how long it took.
  Clock::duration run(std::size_t slot) noexcept {
    const Clock::time_point begin = Clock::now();
    guard([&] { task.call(task.body, slot); });
    return Clock::now() - begin;
  }

  template <class Action>
  void guard(Action action) noexcept {
    try {
      action();
    } catch (...) {
      // Later exceptions are mostly the Cancelled that the first one causes in other threads.
      if (!failed.exchange(true)) error = std::current_exception();
      monitor.cancel();
    }
  }
};

class alignas(64) Worker {
 public:
  explicit Worker(std::size_t slot) : slot_(slot) {
    std::thread([this] { serve(); }).detach();
  }

  void offer(Job& job) {
    job_ = &job;
    enter(State::offered);
  }

  void run_here_unless_begun() {
    if (claim(State::idle)) took_ = job_->run(slot_);
  }

  /// Returns how long the slot took.
  Clock::duration wait(Job& job) {
    while (!await(State::idle, poll_while_waiting)) job.guard([&] { job.monitor.checkpoint(0); });
    return took_;
  }

 private:
  enum class State : std::uint8_t { idle, offered, running };

  bool claim(State next) {
    State expected = State::offered;
    return state_.compare_exchange_strong(expected, next);
  }

  void enter(State state) {
    state_.store(state);
    if (sleepers_.load() == 0) return;
    const std::scoped_lock lock(mutex_);
    changed_.notify_all();
  }

  /// Whether `state` was reached in time. With a timeout of zero, it waits until it is woken.
  bool await(State state, std::chrono::milliseconds timeout) {
    const auto reached = [&] { return state_.load() == state; };
    if (reached() || spin_until(reached)) return true;
    std::unique_lock lock(mutex_);
    ++sleepers_;
    // One wake-up is enough even if the offer has been taken back: more are likely to follow.
    if (!reached()) {
      if (timeout.count() == 0) {
        changed_.wait(lock);  // NOLINT(bugprone-spuriously-wake-up-functions): callers loop
      } else {
        changed_.wait_for(lock, timeout, reached);
      }
    }
    --sleepers_;
    return reached();
  }

  [[noreturn]] void serve() {
    while (true) {
      if (!await(State::offered, {}) || !claim(State::running)) continue;
      took_ = job_->run(slot_);
      enter(State::idle);
    }
  }

  std::size_t slot_;
  Job* job_ = nullptr;
  Clock::duration took_{};
  std::atomic<State> state_{State::idle};
  std::atomic<int> sleepers_{0};
  std::mutex mutex_;
  std::condition_variable changed_;
};

// The pool is never destroyed: its threads outlive every destructor at exit. A forked child has
// none of them, so it forgets the pool and starts its own.
std::deque<Worker>* workers = nullptr;
/// Whoever sets this owns the workers and the throttle.
std::atomic<bool> busy{false};

#ifndef _WIN32
[[maybe_unused]] const int fork_handler = pthread_atfork(nullptr, nullptr, [] {
  workers = nullptr;
  busy.store(false);
});
#endif

/// Grows the pool to `wanted` workers if the system allows, and returns how many can be used.
std::size_t grow_pool(std::size_t wanted) noexcept {
  try {
    if (workers == nullptr) workers = new std::deque<Worker>;
    while (workers->size() < wanted) workers->emplace_back(workers->size() + 1);
    return wanted;
  } catch (const std::exception&) {
    return workers == nullptr ? 0 : workers->size();
  }
}

std::size_t available_processors() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) {
    return static_cast<std::size_t>(CPU_COUNT(&allowed));
  }
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

/// Runs all slots of a job on the pool, and returns the time of the quickest.
Clock::duration share(Job& job, std::size_t slots) {
  const std::size_t helpers = grow_pool(slots - 1);
  for (std::size_t w = 0; w < helpers; ++w) (*workers)[w].offer(job);
  Clock::duration quickest = job.run(0);
  for (std::size_t slot = helpers + 1; slot < slots; ++slot) job.run(slot);
  for (std::size_t w = 0; w < helpers; ++w) (*workers)[w].run_here_unless_begun();
  for (std::size_t w = 0; w < helpers; ++w) quickest = std::min(quickest, (*workers)[w].wait(job));
  return quickest;
}

/// A caller that finds the pool in use works alone: the processors are taken anyway.
bool reserve_pool(std::size_t slots) { return slots > 1 && !busy.exchange(true); }

}  // namespace

void Monitor::checkpoint(double progress) {
  // Polling may wait for an interpreter lock, so it is rare, and short calls never poll.
  constexpr std::chrono::milliseconds poll_interval{60};

  if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled{};
  if (progress != 0) {
    double before = progress_.load();
    while (!progress_.compare_exchange_weak(before, before + progress)) {
    }
  }
  if (!poll_ || std::this_thread::get_id() != owner_) return;
  const Clock::time_point now = Clock::now();
  if (now < next_poll_) return;
  const bool first_visit = next_poll_ == Clock::time_point{};
  next_poll_ = now + poll_interval;
  if (!first_visit) poll_(progress_.load());
}

void checkpoint(const Team& team, double progress) { team.monitor->checkpoint(progress); }

void run_slots(const Team& team, std::size_t slots, SlotTask task) {
  if (!reserve_pool(slots)) {
    for (std::size_t slot = 0; slot < slots; ++slot) task.call(task.body, slot);
    return;
  }
  Job job{*team.monitor, task};
  share(job, slots);
  busy.store(false);
  if (job.error) std::rethrow_exception(job.error);
}

bool share_pass(const Team& team, std::size_t slots, SlotTask task) {
  static ThreadThrottle throttle;
  if (!reserve_pool(slots)) return false;
  Job job{*team.monitor, task};
  const Clock::time_point begin = Clock::now();
  const bool shared = throttle.threads_pay(begin);
  if (shared) {
    const Clock::duration quickest = share(job, slots);
    throttle.record(begin, Clock::now(), slots, quickest);
  }
  busy.store(false);
  if (job.error) std::rethrow_exception(job.error);
  return shared;
}

std::size_t useful_threads(const Team& team, double work, double grain) {
  if (team.threads <= 1 || work < 2 * grain) return 1;
  const std::size_t limit = std::min({team.threads, available_processors(), cgroup_processors()});
  return work >= grain * static_cast<double>(limit) ? limit
                                                    : static_cast<std::size_t>(work / grain);
}

}  // namespace kurasync
