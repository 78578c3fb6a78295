// Where r first reaches the target of stop_at_r.
#pragma once

#include "integrate/observers/order_trace.hpp"

namespace kurasync::KURASYNC_ISA {

/// The systems in which r may reach the target during a step. `stable` is their stable_step.
KURASYNC_INLINE Mask may_reach(const Span& step, Vec stable, double target) {
  // Within a step, r rises above its chord by at most h^2 max abs(r'') / 8.
  const Vec bulge = 0.125 * step.turn * (step.turn + 5.0 * step.h / stable);
  return max(step.r_start, step.r_end) + bulge >= target;
}

/// For each of `systems`, the time inside the step at which r first reaches its target, even if it
/// falls back before the end. For all others, and if that time is the end itself, t_next.
template <class Layout, class State>
KURASYNC_NOINLINE Vec first_crossing(const Team& team, const Problem& problem, LaneSet systems,
                                     const Span& step, DenseOutput<State>& inside) {
  // A step that ends with r this little above the target ends on it.
  constexpr double slack = 1e-12;
  const double target = problem.output.stop_at_r;
  const double accuracy = std::fmin(std::fmax(10 * problem.method.tol, 1e-13), 1e-5);
  Vec crossing = step.t_next;
  const auto search = [&](size_t system, const OrderCurve& curve, double begin, double length) {
    const double place = curve.first_reach(target + slack / 2);
    if (place > 1) return true;
    const double fraction = begin + place * length;
    const double excess = lane(step.r_end, system) - target;
    if (fraction > 0.999 && excess >= 0 && excess <= slack) return false;
    const double t = lane(step.t, system);
    const double time =
        std::fmax(t + fraction * lane(step.h, system), t * (1 + 0x1p-51) + 0x1p-1000);
    assign<Layout>(crossing, system, min(splat(time), step.t_next));
    return false;
  };
  trace_order<Layout>(team, systems, step, Vec{}, accuracy, inside, search);
  return crossing;
}

}  // namespace kurasync::KURASYNC_ISA
