// Threads change no bit, callers may share the pool, and it works after a cancellation.
#include <future>
#include <stdexcept>

#include "checks/experiment.hpp"
#include "checks/report.hpp"
#include "locking/curve.hpp"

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

}  // namespace

void check_threads() {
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
