// What the driver and a stepper tell each other.
#pragma once

#include "dynamics/layout.hpp"

namespace kurasync::KURASYNC_ISA {

struct StepperTraits {
  int order;
  /// Evaluations in every step, and further ones in a step that is interpolated.
  int evaluations, evaluations_to_interpolate;
  /// The longest step, in units of stable_step.
  double stride;
};

struct StepRequest {
  Vec h;
  /// The steps that each system has behind it, and the second half of its random key.
  Vec steps_done;
  Bits member;
  /// Whether the step will be interpolated, and whether its mean r is wanted.
  bool dense, average;
};

struct StepReport {
  Extremes extremes;
  /// The mean sine and cosine at the end.
  SinCos order;
  Vec r_mean;
};

/// Makes `next` the current array in the systems of `accepted`.
template <class Layout, class State>
KURASYNC_INLINE void advance(Layout& layout, Mask accepted, State*& current, State*& next) {
  if constexpr (Layout::across) {
    if (Layout::lanes(accepted) == 0) return;
    State* spare = current;
    current = next;
    next = spare;
  } else {
    for (size_t i = 0; i < layout.size(); ++i) current[i] = select(accepted, next[i], current[i]);
  }
}

}  // namespace kurasync::KURASYNC_ISA
