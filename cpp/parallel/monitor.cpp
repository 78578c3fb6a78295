#include "parallel/monitor.hpp"

namespace kurasync {

void Monitor::checkpoint(double progress) {
  // Polling may wait for an interpreter lock, so it is kept rare and spared in short calls.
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

}  // namespace kurasync
