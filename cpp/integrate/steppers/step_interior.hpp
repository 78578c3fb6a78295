// The DenseOutput of a stepper's last attempt, and the rates of any state.
#pragma once

#include "integrate/steppers/step.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Stepper>
class StepInterior final : public DenseOutput<typename Stepper::State> {
 public:
  using Equations = typename Stepper::Equations;
  using Layout = typename Stepper::Layout;
  using State = typename Stepper::State;

  StepInterior(Equations& equations, Stepper& stepper, const Model& model)
      : equations_(equations),
        stepper_(stepper),
        states_(equations.layout().template take<State>()),
        lacks_rates_(mixes_orders(model)) {}

  /// Must follow each attempt that will be looked into.
  KURASYNC_INLINE void open(Vec t, Vec h) {
    t_ = t;
    h_ = h;
    visited_ = 0;
  }

  /// The systems that have been looked into since.
  [[nodiscard]] LaneSet visited() const { return visited_; }

  /// Whether the equations have been moved to another state since this was last asked.
  bool take_disturbance() {
    const bool disturbed = disturbed_;
    disturbed_ = false;
    return disturbed;
  }

  SinCos order(LaneSet wanted, Vec fraction) override {
    prepare(wanted);
    return mean_sincos(
        equations_.layout(),
        [state = stepper_.interpolant(h_, fraction)](size_t i)
            KURASYNC_LAMBDA { return phase_of(state(i)); },
        [](size_t, SinCos) {});
  }

  const State* states(LaneSet wanted, Vec fraction, bool with_rates) override {
    prepare(wanted);
    equations_.layout().for_blocks(
        [state = stepper_.interpolant(h_, fraction), to = states_](size_t begin, size_t end) {
          for (size_t i = begin; i < end; ++i) to[i] = state(i);
        });
    return with_rates ? completed(states_, {t_, fraction * h_}) : states_;
  }

  /// `y` with a velocity for the oscillators without inertia too, which steppers do not keep.
  const State* completed(const State* y, const Moment& at) {
    if (!lacks_rates_) return y;
    return from_slopes(y, at, [](State state, State slope) KURASYNC_LAMBDA {
      return make_state<State>(phase_of(state), phase_of(slope));
    });
  }

  const State* slopes(const State* y, const Moment& at) {
    return from_slopes(y, at, [](State, State slope) KURASYNC_LAMBDA { return slope; });
  }

 private:
  void prepare(LaneSet wanted) {
    if constexpr (Stepper::traits.evaluations_to_interpolate > 0) {
      if (visited_ == 0) stepper_.prepare_interpolant(h_);
    }
    visited_ |= wanted;
  }

  template <class Combine>
  KURASYNC_NOINLINE const State* from_slopes(const State* y, const Moment& at, Combine combine) {
    equations_.move_to(y, at);
    disturbed_ = true;
    const typename Equations::View view = equations_.view();
    for (size_t i = 0; i < equations_.layout().size(); ++i) {
      states_[i] = combine(y[i], view.rhs(i, y[i]));
    }
    return states_;
  }

  Vec t_{}, h_{};
  Equations& equations_;
  Stepper& stepper_;
  State* states_;
  LaneSet visited_ = 0;
  bool lacks_rates_, disturbed_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
