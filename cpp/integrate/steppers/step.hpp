// The description of one step, for the schemes that take it and the callbacks that are shown it.
#pragma once

#include "integrate/problem.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

struct SchemeTraits {
  Scheme scheme;
  int order;
  /// Evaluations in every step, and further ones in a step that is interpolated. A scheme with
  /// those has prepare_interpolant(h).
  int evaluations, evaluations_to_interpolate;
  /// The longest step, in units of stable_step.
  double stride;
  /// Whether it has mean_of_r(step).
  bool has_mean_of_r;
};

struct StepRequest {
  Vec t, t_next, h;
  /// The steps that each system has taken so far.
  Vec steps_done;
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

/// The means over a step of r - r_start and of its square, and the error of the first. An infinite
/// error stands for means that are not known.
struct StepMean {
  Vec rise, squared_rise, error;
};

/// A step that has been attempted.
struct Step {
  Vec t, t_next, h;
  /// The systems whose error was small enough, and those for which no step size can go on.
  Mask accepted;
  LaneSet broken;

  // The rest is set only if an observer follows r.
  Vec r_start, r_end;
  /// About the largest angle by which the difference of two phases changes in the step.
  Vec relative_angle;
  /// Those three may leave out a fast ripple of r, up to this size. DenseOutput has it.
  double ripple;
  StepMean mean;
};

/// The solution inside an accepted step. A fraction of 0 is its start.
class DenseOutput {
 public:
  /// The mean sine and cosine, for the systems in `wanted` at least.
  virtual SinCos order(LaneSet wanted, Vec fraction) = 0;
  /// The states, valid until the next call. Only `with_velocities` are those fit for users.
  virtual States states(LaneSet wanted, Vec fraction, bool with_velocities) = 0;
  /// Adds the ripple to the step's description.
  virtual void include_ripple(Step& /*step*/) {}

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
    State* to = current;
    const State* from = next;
    for (size_t i = 0, end = layout.state_size(); i < end; ++i)
      to[i] = select(accepted, from[i], to[i]);
  }
}

}  // namespace kurasync::KURASYNC_ISA
