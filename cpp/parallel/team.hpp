// Threads, cancellation and progress for one call.
//
// Kernels for wide instruction sets include this header, so it has no inline code that they
// could share with baseline code.
#pragma once

#include <cstddef>

namespace kurasync {

class Monitor;
class Dispenser;

/// What a computation may use: at most `threads` threads, under one monitor.
struct Team {
  std::size_t threads;
  Monitor* monitor;
};

/// Leaves by an exception if the call has been cancelled. Long loops call it every few
/// milliseconds or more often, with the number of systems (or parts) finished since the last time.
void checkpoint(const Team& team, double progress = 0);

/// A reference to a lambda task(slot). It stands in for std::function, which kernels may not use.
struct SlotTask {
  template <class Body>
  SlotTask(const Body& task)  // NOLINT(misc-explicit-constructor): callers pass the lambda
      : body(&task),
        call([](const void* of, std::size_t slot) { (*static_cast<const Body*>(of))(slot); }) {}

  const void* body;
  void (*call)(const void* body, std::size_t slot);
};

/// Runs task(slot) for each slot below `slots`, side by side where threads are free, and rethrows
/// the first exception. A slot goes to the same thread each time, to keep its cache warm.
void run_slots(const Team& team, std::size_t slots, SlotTask task);

/// run_slots for one of many short passes, whose slots take about equally long. It does nothing,
/// and returns false, while the machine is too busy for threads to save time.
bool share_pass(const Team& team, std::size_t slots, SlotTask task);

/// The threads worth using on `work` units, if a thread needs `grain` units to save time.
std::size_t useful_threads(const Team& team, double work, double grain);

struct Range {
  std::size_t begin, end;
};

}  // namespace kurasync
