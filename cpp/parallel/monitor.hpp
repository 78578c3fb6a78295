// Carries cancellation and progress between the calling thread and the workers.
#pragma once

#include <atomic>
#include <chrono>
#include <exception>
#include <functional>
#include <thread>
#include <utility>

#include "parallel/team.hpp"

namespace kurasync {

/// Unwinds a thread after another one has failed. It never reaches the caller.
struct Cancelled : std::exception {};

class Monitor {
 public:
  /// Gets the progress so far, now and then, on the thread that made the monitor. It cancels the
  /// call by throwing.
  using Poll = std::function<void(double)>;

  explicit Monitor(Poll poll = nullptr) : poll_(std::move(poll)) {}

  void checkpoint(double progress);
  void cancel() { cancelled_.store(true, std::memory_order_relaxed); }

 private:
  Poll poll_;
  std::thread::id owner_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point next_poll_;
  std::atomic<bool> cancelled_{false};
  std::atomic<double> progress_{0};
};

}  // namespace kurasync
