// The pass with which a first-same-as-last stepper ends a step, or prepares its first.
#pragma once

#include "dynamics/model/state.hpp"
#include "dynamics/steppers/step.hpp"

namespace kurasync::KURASYNC_ISA {

/// Finishes the slope at `state`, the model's own, and gives it to use(i, slope), which returns
/// an error.
template <class Model, class Use>
KURASYNC_INLINE Extremes close(Model& model, const typename Model::State* state, Use use) {
  return model.layout().reduce([&](size_t begin, size_t end) KURASYNC_LAMBDA {
    const typename Model::View view = model.view();
    const Use local = use;
    const auto* at = state;
    Extremes extremes{Vec{}, splat(infinity), splat(-infinity)};
    for (size_t i = begin; i < end; ++i) {
      const auto slope = view.slope(i, at[i]);
      extremes = merge(extremes, {local(i, slope), phase_of(slope), phase_of(slope)});
    }
    return extremes;
  });
}

/// Puts the slope at `y` into `first`, for the systems in `fresh`.
template <class Model, class State>
StepReport first_slope(Model& model, Mask fresh, const State* y, State* first) {
  StepReport report{};
  report.order =
      model.evaluate([y](size_t i, const typename Model::View&) KURASYNC_LAMBDA { return y[i]; });
  report.extremes = close(model, y, [first, fresh](size_t i, State slope) KURASYNC_LAMBDA {
    first[i] = select(fresh, slope, first[i]);
    return Vec{};
  });
  return report;
}

}  // namespace kurasync::KURASYNC_ISA
