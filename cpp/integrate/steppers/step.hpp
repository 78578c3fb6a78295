// What the driver and a stepper tell each other.
#pragma once

#include "integrate/problem.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

struct StepperTraits {
  Scheme scheme;
  int order;
  /// Evaluations in every step, and further ones in a step that is interpolated. A stepper with
  /// those has prepare_interpolant(h).
  int evaluations, evaluations_to_interpolate;
  /// The longest step, in units of stable_step.
  double stride;
  /// Whether it has stage_mean(span).
  bool has_stage_mean;
};

struct StepRequest {
  Vec t, t_next, h;
  /// The steps that each system has behind it, and the second half of its random key.
  Vec steps_done;
  Bits member;
  /// Whether the step may be interpolated, and whether its mean r is wanted.
  bool dense, average;

  [[nodiscard]] KURASYNC_INLINE Moment at(double fraction) const { return {t, fraction * h}; }
  [[nodiscard]] KURASYNC_INLINE Moment end() const { return {t_next, Vec{}}; }
};

struct StepReport {
  Extremes extremes;
  /// The mean sine and cosine at the end.
  SinCos order;
};

/// A step that has passed.
struct Span {
  Vec t, t_next, h;
  Vec r_start, r_end;
  /// About the largest angle by which two oscillators turn against each other in it.
  Vec turn;
};

/// The means over a step of r - r_start and of its square, and the error of the first.
struct StageMean {
  Vec rise, squared_rise, error;
};

/// The inside of a step that has passed, for its observers. A fraction of 0 is its start.
template <class State>
class DenseOutput {
 public:
  /// The mean sine and cosine, for the systems in `wanted` at least.
  virtual SinCos order(LaneSet wanted, Vec fraction) = 0;
  /// The states, valid until the next call. `with_rates` completes the velocities of oscillators
  /// without inertia.
  virtual const State* states(LaneSet wanted, Vec fraction, bool with_rates) = 0;

 protected:
  ~DenseOutput() = default;
};

/// Makes `next` the current array in the systems of `accepted`.
template <class Layout, class State>
KURASYNC_INLINE void advance(Layout& layout, Mask accepted, State*& current, State*& next) {
  if constexpr (Layout::over_nodes) {
    if (Layout::lanes(accepted) == 0) return;
    State* spare = current;
    current = next;
    next = spare;
  } else {
    for (size_t i = 0; i < layout.size(); ++i) current[i] = select(accepted, next[i], current[i]);
  }
}

}  // namespace kurasync::KURASYNC_ISA
