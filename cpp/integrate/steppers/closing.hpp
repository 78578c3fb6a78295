// The pass with which a first-same-as-last stepper ends a step, or prepares its first.
#pragma once

#include "integrate/steppers/step.hpp"
#include "model/state.hpp"

namespace kurasync::KURASYNC_ISA {

/// Finishes the slope at `state`, the model's own, and gives it to use(i, slope), which returns
/// an error as a change of the state.
template <class Equations, class Use>
KURASYNC_INLINE Extremes close(Equations& equations, const typename Equations::State* state,
                               Use use) {
  return equations.layout().reduce([&](size_t begin, size_t end) KURASYNC_LAMBDA {
    const typename Equations::View view = equations.view();
    const Use local = use;
    const auto* at = state;
    Extremes extremes{Vec{}, splat(infinity), splat(-infinity)};
    for (size_t i = begin; i < end; ++i) {
      const auto slope = view.rhs(i, at[i]);
      extremes = merge(extremes,
                       {view.response.radians(local(i, slope)), phase_of(slope), phase_of(slope)});
    }
    return extremes;
  });
}

/// Puts the slope at `y` into `first`, for the systems in `fresh`.
template <class Equations, class State>
StepReport first_slope(Equations& equations, Mask fresh, Vec t, const State* y, State* first) {
  StepReport report{};
  report.order = equations.move_to(y, {t, Vec{}});
  report.extremes = close(equations, y, [first, fresh](size_t i, State slope) KURASYNC_LAMBDA {
    first[i] = select(fresh, slope, first[i]);
    return State{};
  });
  return report;
}

}  // namespace kurasync::KURASYNC_ISA
