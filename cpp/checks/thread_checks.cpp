// Threads change no bit, callers may share the pool, and it works after a cancellation.
#include <future>
#include <stdexcept>

#include "checks/experiment.hpp"
#include "equilibria/curve.hpp"
#include "parallel/thread_throttle.hpp"

namespace kurasync::checks {
namespace {

std::vector<Values> all_parallel_work(std::size_t threads) {
  Experiment large{20001, 1};
  large.t_end = 0.05;
  Experiment network = large;
  network.ring = true;
  network.noise = 0.5;
  const Experiment ensemble{5, 300, true};
  const Experiment batch{100, 8};

  Monitor monitor;
  const Values omega = uniform_values(70001, -1, 1, 8);
  Values phases(omega.size());
  LockingCurve({threads, &monitor}, omega.data(), omega.size()).locked_state(2, phases.data());
  return {large.run(threads), network.run(threads), ensemble.run(threads), batch.run(threads),
          phases};
}

bool can_be_cancelled(Experiment endless) {
  endless.coupling = 0.1;
  endless.t_end = 1e12;
  try {
    static_cast<void>(endless.run(2, [](double) { throw std::runtime_error("interrupted"); }));
  } catch (const std::runtime_error&) {
    return true;
  }
  return false;
}

/// The time of many passes over two slots, as a share of the time on one thread. With threads, the
/// second slot takes `imbalance` times the first, and every `period`th pass stalls for 3 ms.
double throttled_time(int period, int imbalance) {
  constexpr int passes = 200'000;
  constexpr Clock::duration slot = std::chrono::microseconds{10};
  constexpr Clock::duration stall = std::chrono::milliseconds{3};
  const Clock::duration alone = (1 + imbalance) * slot;
  ThreadThrottle throttle;
  Clock::time_point now;
  for (int pass = 1, shared = 0; pass <= passes; ++pass) {
    const Clock::time_point begin = now;
    if (throttle.threads_pay(now)) {
      now += imbalance * slot + (++shared % period == 0 ? stall : Clock::duration{});
      throttle.record(begin, now, 2, slot);
    } else {
      now += alone;
    }
  }
  return std::chrono::duration<double>(now.time_since_epoch()) / (passes * alone);
}

}  // namespace

void check_threads() {
  expect_within("threads pause on a busy machine", throttled_time(50, 1), 1.05);
  expect_within("threads outlast rare stalls", throttled_time(5000, 1), 0.54);
  expect_within("threads go on with unequal slots", throttled_time(1'000'000, 3), 0.76);

  const std::vector<Values> serial = all_parallel_work(1);
  expect_within("two threads give the bits of one", all_parallel_work(2) == serial ? 0 : 1, 0);

  std::future<std::vector<Values>> callers[4];
  for (auto& caller : callers) caller = std::async(std::launch::async, all_parallel_work, 2);
  int wrong = 0;
  for (auto& caller : callers) wrong += caller.get() == serial ? 0 : 1;
  expect_within("four callers at once", wrong, 0);

  const bool cancelled = can_be_cancelled({20001, 1}) && can_be_cancelled({5, 300, true});
  expect_within("work after a cancellation", cancelled && all_parallel_work(2) == serial ? 0 : 1,
                0);
}

}  // namespace kurasync::checks
