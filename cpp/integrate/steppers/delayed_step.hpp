// A step under a delay and without noise: it is recorded, and tried again until it agrees with
// the guess of itself that its short delays have read.
#pragma once

#include "integrate/history/history.hpp"
#include "integrate/steppers/step.hpp"

namespace kurasync::KURASYNC_ISA {

/// The largest magnitude of a frequency in the frame.
KURASYNC_INLINE Vec top_speed(const Extremes& at) { return max(-at.slowest, at.fastest); }

/// Whether attempt number `tries` must be repeated as it is. If that leads nowhere, or the step
/// covers too large an angle to be recorded, its error is raised to shorten an adaptive step.
/// record(node) gives the history the step's phasors at that node. The guess may cause this `share`
/// of the tolerance.
template <class Record>
KURASYNC_NOINLINE bool needs_another_try(History& history, const Method& method, Vec h, int tries,
                                         Extremes& extremes, Record record, double share = 1) {
  const bool adaptive = method.dt == 0;
  const int most_tries = adaptive ? 6 : 30;
  const double refusal = 30 * method.tol;
  const double error = lane(extremes.error, 0);
  // A poor guess inflates the error of a first try.
  if (!(error < infinity) || (adaptive && tries > 1 && error > method.tol)) return false;
  if (adaptive && lane(h * top_speed(extremes), 0) > 1.5 * longest_history_angle(method.tol)) {
    extremes.error = max(extremes.error, splat(refusal));
    return false;
  }
  for (size_t node = 1; node <= history_degree; ++node) record(node);
  if (history.settle() <= (adaptive ? std::fmax(share * method.tol, 1e-14) : 1e-13)) return false;
  if (tries < most_tries) return true;
  if (adaptive) extremes.error = splat(refusal);
  return false;
}

}  // namespace kurasync::KURASYNC_ISA
