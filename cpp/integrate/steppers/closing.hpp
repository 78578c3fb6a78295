// The pass with which a first-same-as-last stepper ends a step, or prepares its first.
#pragma once

#include "integrate/steppers/step.hpp"
#include "model/state.hpp"

namespace kurasync::KURASYNC_ISA {

/// layout.reduce for a body that looks for the largest errors. Further variables count in the
/// result as join(of the oscillators, of the further variables) says.
template <class Equations, class Body, class Join>
KURASYNC_INLINE auto reduce_state(Equations& equations, Body body, Join join) {
  auto& layout = equations.layout();
  const auto result = layout.reduce(body);
  if constexpr (Equations::general) {
    if (layout.state_size() > layout.size()) {
      const auto further = body(layout.size(), layout.state_size());
      return join(result, Equations::Layout::over_nodes ? merge_lanes(further) : further);
    }
  }
  return result;
}

/// Finishes the slope at `state`, the model's own, and gives it to use(i, slope), which returns
/// an error as a change of the state.
template <class Equations, class Use>
KURASYNC_INLINE Extremes finish_rhs(Equations& equations, const typename Equations::State* state,
                                    Use use) {
  const auto body = [&](size_t begin, size_t end) KURASYNC_LAMBDA {
    const typename Equations::View view = equations.view();
    const Use local = use;
    const auto* at = state;
    Extremes extremes{Vec{}, splat(infinity), splat(-infinity)};
    for (size_t i = begin; i < end; ++i) {
      const auto slope = view.rhs(i, at[i]);
      extremes = merge(extremes,
                       {view.dynamics.radians(local(i, slope)), phase_of(slope), phase_of(slope)});
    }
    return extremes;
  };
  return reduce_state(equations, body, [](Extremes phases, const Extremes& further) {
    return Extremes{max(phases.error, further.error), phases.slowest, phases.fastest};
  });
}

/// Puts the slope at `y` into `first`, for the systems in `fresh`.
template <class Equations, class State>
StepReport first_rhs(Equations& equations, Mask fresh, Vec t, const State* y, State* first) {
  StepReport report{};
  report.order = equations.move_to(y, {t, Vec{}});
  report.extremes = finish_rhs(equations, y, [first, fresh](size_t i, State slope) KURASYNC_LAMBDA {
    first[i] = select(fresh, slope, first[i]);
    return State{};
  });
  return report;
}

}  // namespace kurasync::KURASYNC_ISA
