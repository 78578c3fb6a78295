// The Verlet step with friction and noise of Gronbech-Jensen and Farago (Mol. Phys. 111, 983,
// 2013). Unlike Heun's, it feeds no energy into a swing, and a harmonic swing gets its exact
// variance at any stable step. Oscillators without inertia take Heun's step beside it.
//
// That holds for the phases. The scheme's own velocities are too small in a swing of frequency w,
// by the factor sqrt(1 - x) with x = (w h / 2)^2, so those that users get are corrected.
#pragma once

#include "integrate/steppers/stochastic.hpp"

namespace kurasync::KURASYNC_ISA {

template <class EquationsType>
class Verlet : public Stochastic<EquationsType> {
 public:
  using View = typename EquationsType::View;
  static constexpr SchemeTraits traits{Scheme::verlet, 2, 2, 0, 1, true};

  Verlet(EquationsType& equations, const Problem& problem)
      : Stochastic<EquationsType>(equations, problem),
        acceleration_(equations.layout().take()),
        direction_(equations.layout().take()) {}

  void start_member(size_t system, const Problem& problem) {
    Stochastic<EquationsType>::start_member(system, problem);
    // The velocities of a run that goes on from a noisy one are the scheme's own already.
    const double h = problem.start.noise_steps > 0 ? problem.method.dt : 0;
    assign<typename EquationsType::Layout>(first_h_, system, splat(h));
  }

  StepReport start(Mask fresh, Vec t) {
    usual_h_ = select(fresh, first_h_, usual_h_);
    first_h_ = select(fresh, Vec{}, first_h_);
    return Stochastic<EquationsType>::start(fresh, t);
  }

  /// Divides the velocities of `y` by that factor, and by the sqrt(1 - 4 s (1 - s) x) that linear
  /// interpolation loses at the fraction s of a step, to second order in x. For all swings at once,
  /// x is -h^2 / 4 times the Jacobian over the inertia, and is applied by finite differences. The
  /// first of them moves the time too, so that a steady rotation gets no correction. The equations
  /// must be at `y`.
  void correct_velocities(Motion* y, const Moment& at, Vec s) {
    constexpr double share_of_step = 1e-3;
    const Vec epsilon = share_of_step * usual_h_;
    const Vec q = 4.0 * s * (1.0 - s);
    const Vec factors[] = {0.5 * (1.0 + q), 0.375 * (1.0 + q * q) + 0.25 * q};
    const size_t size = this->equations_.layout().state_size();
    View view = this->equations_.view();
    for (size_t i = 0; i < size; ++i) {
      acceleration_[i] = view.rhs(i, {y[i].phase, Vec{}}).velocity;
      direction_[i] = y[i].velocity;
    }
    for (size_t power = 0; power < 2; ++power) {
      this->equations_.evaluate({at.t, power == 0 ? at.offset + epsilon : at.offset},
                                [y, epsilon, direction = direction_](size_t i, const View&) {
                                  return mul_add(epsilon, direction[i], y[i].phase);
                                });
      view = this->equations_.view();
      for (size_t i = 0; i < size; ++i) {
        const Vec change = view.rhs(i, {y[i].phase, Vec{}}).velocity - acceleration_[i];
        direction_[i] = -0.25 / share_of_step * usual_h_ * change;
        y[i].velocity += factors[power] * direction_[i];
      }
    }
  }

  StepReport attempt(const StepRequest& request) {
    const auto impulse = this->noise_.draw(request.h, request.steps_done);
    const Vec h = request.h;
    const Vec half = 0.5 * h;
    usual_h_ = max(usual_h_, h);
    const Motion* y = this->y_;
    Motion* next = this->next_;
    Motion* first = this->slope_;
    const auto friction = [](size_t i, const View& view) KURASYNC_LAMBDA {
      return view.dynamics.damping[i] * view.dynamics.inverse_inertia[i];
    };
    // Euler's step, and with inertia the rest of the way to the new phase.
    this->equations_.evaluate(request.end(), [=](size_t i, const View& view) KURASYNC_LAMBDA {
      first[i] = view.rhs(i, y[i]);
      const Motion change = mul_add(h, first[i], view.dynamics.kick(i, impulse(i)));
      next[i] = y[i] + change;
      next[i].phase += half * change.velocity / mul_add(half, friction(i, view), splat(1));
      return next[i];
    });
    // Heun's correction, which is zero for the phases with inertia if their velocities are held.
    const SinCos order =
        this->equations_.evaluate(request.end(), [=](size_t i, const View& view) KURASYNC_LAMBDA {
          const Vec rate = view.rhs(i, {next[i].phase, y[i].velocity}).phase;
          next[i].phase = mul_add(half, rate - first[i].phase, next[i].phase);
          return next[i];
        });
    // The velocities get the mean of the forces at both ends, and the friction along the way.
    this->equations_.layout().for_blocks(
        [=, view = this->equations_.view()](size_t begin, size_t end) {
          for (size_t i = begin; i < end; ++i) {
            const Vec last = view.rhs(i, {next[i].phase, y[i].velocity}).velocity;
            const Vec beyond = (next[i].phase - y[i].phase) - h * y[i].velocity;
            next[i].velocity += half * (last - first[i].velocity) - friction(i, view) * beyond;
          }
        });
    return this->report(order);
  }

 private:
  /// The longest step on this piece of the schedule, and its value when a member starts.
  Vec usual_h_{}, first_h_{};
  Vec *acceleration_, *direction_;
};

}  // namespace kurasync::KURASYNC_ISA
