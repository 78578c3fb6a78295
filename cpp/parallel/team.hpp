// Threads, cancellation and progress for one call.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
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

using SlotTask = void (*)(void* context, std::size_t slot);

/// Runs task(context, slot) for each slot below `slots`, side by side where threads are free, and
/// rethrows the first exception. A slot goes to the same thread each time, to keep its cache warm.
void run_slots(const Team& team, std::size_t slots, SlotTask task, void* context);

/// run_slots for one of many short passes, with slots of like length. It does nothing, and returns
/// false, while the machine is too busy for threads to pay.
bool share_pass(const Team& team, std::size_t slots, SlotTask task, void* context);

/// The threads worth using on `work` units, if each needs `grain` to repay its start.
std::size_t useful_threads(const Team& team, double work, double grain);

struct Range {
  std::size_t begin, end;
};

/// The next items that no thread has taken yet; empty when all are taken.
Range take(Dispenser& dispenser);

}  // namespace kurasync
