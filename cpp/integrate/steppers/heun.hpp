// The stochastic Heun step: strong order 1 and weak order 2 for additive noise.
#pragma once

#include "integrate/steppers/stochastic.hpp"

namespace kurasync::KURASYNC_ISA {

template <class EquationsType>
class Heun : public Stochastic<EquationsType> {
 public:
  using Stochastic<EquationsType>::Stochastic;
  using View = typename EquationsType::View;
  static constexpr SchemeTraits traits{Scheme::heun, 2, 2, 0, 1, true};

  StepReport attempt(const StepRequest& request) {
    const auto impulse = this->noise_.draw(request.h, request.steps_done);
    this->equations_.evaluate(
        request.end(), [y = this->y_, next = this->next_, first = this->slope_, impulse,
                        h = request.h](size_t i, const View& view) KURASYNC_LAMBDA {
          first[i] = view.rhs(i, y[i]);
          return next[i] = mul_add(h, first[i], y[i] + view.dynamics.kick(i, impulse(i)));
        });
    return this->report(this->equations_.evaluate(
        request.end(), [next = this->next_, first = this->slope_, half = 0.5 * request.h](
                           size_t i, const View& view) KURASYNC_LAMBDA {
          return next[i] = mul_add(half, view.rhs(i, next[i]) - first[i], next[i]);
        }));
  }
};

}  // namespace kurasync::KURASYNC_ISA
