// How an oscillator answers a force: directly, or with damping and inertia.
#pragma once

#include "model/model.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

/// theta' = force
struct FirstOrder {
  using State = Vec;

  template <class Layout>
  FirstOrder(Layout& /*layout*/, const Model& /*model*/) {}

  /// The change of state that an impulse makes.
  [[nodiscard]] static KURASYNC_INLINE State kick(size_t /*i*/, Vec impulse) { return impulse; }
  [[nodiscard]] static KURASYNC_INLINE State rhs(size_t /*i*/, State /*at*/, Vec force) {
    return force;
  }
  /// The size of an error, in the unit of tol.
  [[nodiscard]] static KURASYNC_INLINE Vec radians(State error) { return abs(error); }
};

/// inertia theta'' + damping theta' = force. An oscillator without inertia is first order, and
/// its velocity is unused.
struct SecondOrder {
  using State = Motion;

  /// For each system, what turns an error of a velocity into one of a phase.
  Vec time_scale{};
  /// Of each oscillator, one of the first two is zero.
  Vec *inverse_inertia, *mobility, *damping;

  template <class Layout>
  SecondOrder(Layout& layout, const Model& model)
      : inverse_inertia(model.inertia == nullptr ? layout.take_zeroed()
                                                 : spread(layout, model.inertia)),
        mobility(layout.take()),
        damping(spread(layout, model.damping)) {
    for (size_t i = 0; i < layout.size(); ++i) {
      const Mask massive = inverse_inertia[i] > 0.0;
      const Vec inverse = 1.0 / select(massive, inverse_inertia[i], damping[i]);
      inverse_inertia[i] = select(massive, inverse, Vec{});
      mobility[i] = select(massive, Vec{}, inverse);
    }
  }

  [[nodiscard]] KURASYNC_INLINE State kick(size_t i, Vec impulse) const {
    return {mobility[i] * impulse, inverse_inertia[i] * impulse};
  }
  [[nodiscard]] KURASYNC_INLINE State rhs(size_t i, State at, Vec force) const {
    return {select(mobility[i] > 0.0, mobility[i] * force, at.velocity),
            inverse_inertia[i] * mul_add(-damping[i], at.velocity, force)};
  }
  [[nodiscard]] KURASYNC_INLINE Vec radians(State error) const {
    return max(abs(error.phase), time_scale * abs(error.velocity));
  }
};

}  // namespace kurasync::KURASYNC_ISA
