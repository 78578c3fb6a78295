// Decides whether threads still pay, for work that comes as a stream of short passes.
//
// Every pass waits for its slowest thread. When other programs or a hypervisor keep taking a
// processor away, those waits cost more than the threads gain.
#pragma once

#include <algorithm>
#include <chrono>

namespace kurasync {

using Clock = std::chrono::steady_clock;

class ThreadThrottle {
 public:
  [[nodiscard]] bool threads_pay(Clock::time_point now) const { return now >= retry_; }

  /// Records a pass of `slots` similar parts, of which the quickest took `quickest`.
  void record(Clock::time_point begin, Clock::time_point end, std::size_t slots,
              Clock::duration quickest) {
    const Clock::duration elapsed = end - begin;
    const Clock::duration gain = static_cast<Clock::rep>(slots) * quickest - elapsed;
    // A smaller loss is more likely from unequal parts than from a missing processor.
    const bool stalled = elapsed > stall_ratio * quickest + least_stall;
    if (gain.count() > 0 || stalled) savings_ = std::min(savings_ + gain, most_savings);
    if (savings_.count() >= 0) return;
    retry_ = end + std::min(pause_ratio * -gain, longest_pause);
    savings_ = {};
  }

 private:
  static constexpr int stall_ratio = 8;
  static constexpr Clock::duration least_stall = std::chrono::microseconds{200};
  /// The time saved by threads counts up to this, which outweighs a single long stall.
  static constexpr Clock::duration most_savings = std::chrono::milliseconds{20};
  /// Threads pause for this many times the loss, so that retries cost a few per cent at most.
  static constexpr int pause_ratio = 32;
  static constexpr Clock::duration longest_pause = std::chrono::milliseconds{250};

  Clock::duration savings_ = most_savings;
  Clock::time_point retry_;
};

}  // namespace kurasync
