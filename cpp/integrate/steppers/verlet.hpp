// The Verlet step with friction and noise of Gronbech-Jensen and Farago (Mol. Phys. 111, 983,
// 2013). Unlike Heun's, it feeds no energy into a swing, and a harmonic swing gets its exact
// variance at any stable step. Oscillators without inertia take Heun's step beside it.
#pragma once

#include "integrate/steppers/stochastic.hpp"

namespace kurasync::KURASYNC_ISA {

template <class EquationsType>
class Verlet : public Stochastic<EquationsType> {
 public:
  using Stochastic<EquationsType>::Stochastic;
  using View = typename EquationsType::View;
  static constexpr StepperTraits traits{Scheme::verlet, 2, 2, 0, 1, true};

  StepReport attempt(const StepRequest& request) {
    const auto impulse = this->noise_.draw(request.h, request.steps_done, request.member);
    const Vec h = request.h;
    const Vec half = 0.5 * h;
    const Motion* y = this->y_;
    Motion* next = this->next_;
    Motion* first = this->slope_;
    const auto friction = [](size_t i, const View& view) KURASYNC_LAMBDA {
      return view.response.damping[i] * view.response.inverse_inertia[i];
    };
    // Euler's step, and with inertia the rest of the way to the new phase.
    this->equations_.evaluate(request.end(), [=](size_t i, const View& view) KURASYNC_LAMBDA {
      first[i] = view.rhs(i, y[i]);
      const Motion change = mul_add(h, first[i], view.response.kick(i, impulse(i)));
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
};

}  // namespace kurasync::KURASYNC_ISA
