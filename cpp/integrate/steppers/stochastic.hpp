// What the steppers for noise share. The interface is that of DormandPrince.
#pragma once

#include "integrate/steppers/step.hpp"
#include "model/terms/noise.hpp"

namespace kurasync::KURASYNC_ISA {

template <class EquationsType>
class Stochastic {
 public:
  using Equations = EquationsType;
  using Layout = typename Equations::Layout;
  using State = typename Equations::State;
  static constexpr bool stochastic = true;

  Stochastic(Equations& equations, const Problem& /*problem*/)
      : equations_(equations),
        y_(equations.layout().template take_zeroed<State>()),
        next_(equations.layout().template take<State>()),
        slope_(equations.layout().template take<State>()),
        noise_(equations.layout()) {}

  [[nodiscard]] State* state() const { return y_; }

  void start_member(size_t system, const Problem& problem) {
    const Start& own = problem.start;
    noise_.start_member(system, problem.model, own.seed, own.stream, own.noise_steps);
  }

  /// The equations keep the slope between steps, so this must follow any other use of them, and
  /// every change of the state.
  StepReport start(Mask /*fresh*/, Vec t) { return report(equations_.move_to(y_, {t, Vec{}})); }

  [[nodiscard]] auto interpolant(Vec /*h*/, Vec fraction) const {
    return [y = y_, next = next_, fraction](size_t i)
               KURASYNC_LAMBDA { return mul_add(fraction, next[i] - y[i], y[i]); };
  }

  /// The trapezoidal rule. The inside of a step knows nothing more.
  [[nodiscard]] static KURASYNC_INLINE StepMean mean_of_r(const Step& step) {
    const Vec rise = step.r_end - step.r_start;
    return {0.5 * rise, 0.5 * rise * rise, Vec{}};
  }

  void commit(Mask accepted) { advance(equations_.layout(), accepted, y_, next_); }

 protected:
  /// No error estimate but the NaN of a run that has blown up, and never a lock.
  static StepReport report(SinCos order) {
    return {{order.cos * 0.0, splat(-infinity), splat(infinity)}, order};
  }

  Equations& equations_;
  State *y_, *next_, *slope_;
  NoiseTerm<Layout> noise_;
};

}  // namespace kurasync::KURASYNC_ISA
