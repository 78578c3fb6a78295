// The linearly implicit trapezoidal rule, for stiff runs with noise:
//
//   y' = y + h (f(y) + f(y')) / 2 + kick,
//
// solved by two steps of Newton's method with the Jacobian at y. With a Jacobian of zero this would
// be Heun's step, and it has the same order. For a linear f it is the exact rule, which gives each
// mode its true stationary variance at any step, however fast the mode is.
#pragma once

#include "integrate/steppers/stochastic.hpp"
#include "integrate/stiff/stage_solver.hpp"

namespace kurasync::KURASYNC_ISA {

template <class EquationsType>
class Trapezoid : public Stochastic<EquationsType> {
 public:
  using State = typename EquationsType::State;
  using View = typename EquationsType::View;
  static constexpr SchemeTraits traits{Scheme::trapezoid, 2, 2, 0, 1, true};

  Trapezoid(EquationsType& equations, const Problem& problem)
      : Stochastic<EquationsType>(equations, problem),
        solver_(equations, problem.model, 0.5),
        change_(equations.layout().template take<State>()) {}

  void start_member(size_t system, const Problem& problem) {
    Stochastic<EquationsType>::start_member(system, problem);
    const Model& model = problem.model;
    solver_.start_member(rotating_frame(problem));
    forcing_frequency_ = model.symmetries.shift ? 0 : forcing_frequency_in(model, solver_.frame());
    // A step that Heun's method could take with ease is as good as that, whatever its correction.
    const bool stiff = 2 * problem.method.dt > stable_step(model);
    most_correction_ = stiff ? 0.1 : infinity;
  }

  StepReport attempt(const StepRequest& request) {
    constexpr double accuracy = 1e-14;
    EquationsType& equations = this->equations_;
    const auto impulse = this->noise_.draw(request.h, request.steps_done);
    const Vec h = request.h;
    State* y = this->y_;
    State* next = this->next_;
    State* change = change_;
    // The part of twice the step's change that is known at its start: h f(y) + 2 kick.
    State* known = this->slope_;
    // The first Newton step starts from the state that has rotated with any forcing.
    const Vec rotation = forcing_frequency_ * h;
    const auto first_side = [=, view = equations.view()](size_t i) KURASYNC_LAMBDA {
      const State drift = h * view.rhs(i, y[i]);
      known[i] = drift + view.dynamics.kick(i, 2.0 * impulse(i));
      return rotated(known[i] + drift, -2.0 * rotation);
    };
    if (!solver_.factor(y, request, false) || !solver_.solve(change, first_side, accuracy))
      return failure();
    equations.evaluate(request.end(), [=](size_t i, const View&) KURASYNC_LAMBDA {
      change[i] = rotated(change[i], rotation);
      return next[i] = y[i] + change[i];
    });
    const auto second_side = [=, view = equations.view()](size_t i) KURASYNC_LAMBDA {
      return mul_add(h, view.rhs(i, next[i]), known[i] - (change[i] + change[i]));
    };
    if (!solver_.solve(change, second_side, accuracy)) return failure();
    Vec largest{};
    for (size_t i = 0; i < equations.layout().size(); ++i) {
      largest = max(largest, abs(phase_of(change[i])));
    }
    // A large correction shows that the forces are far from linear over the step.
    if (lanes_of(largest > most_correction_) != 0) return failure();
    return this->report(equations.evaluate(
        request.end(),
        [=](size_t i, const View&) KURASYNC_LAMBDA { return next[i] = next[i] + change[i]; }));
  }

 private:
  static StepReport failure() { return {Extremes{splat(infinity), Vec{}, Vec{}}, SinCos{}}; }

  StageSolver<EquationsType> solver_;
  State* change_;
  double forcing_frequency_ = 0;
  /// In radians.
  double most_correction_ = 0;
};

}  // namespace kurasync::KURASYNC_ISA
