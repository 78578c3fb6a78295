// The state of one vector of oscillators: a Vec of phases, or a Motion when there is inertia.
#pragma once

#include "simd/vector.hpp"

namespace kurasync::KURASYNC_ISA {

/// The time t + offset. In two parts, it still resolves a pulse that is short beside t.
struct Moment {
  Vec t, offset;
};

struct Motion {
  Vec phase, velocity;
};

KURASYNC_INLINE Motion operator+(Motion a, Motion b) {
  return {a.phase + b.phase, a.velocity + b.velocity};
}
KURASYNC_INLINE Motion operator-(Motion a, Motion b) {
  return {a.phase - b.phase, a.velocity - b.velocity};
}
KURASYNC_INLINE Motion operator*(Vec a, Motion x) { return {a * x.phase, a * x.velocity}; }
KURASYNC_INLINE Motion mul_add(Vec a, Motion x, Motion y) {
  return {mul_add(a, x.phase, y.phase), mul_add(a, x.velocity, y.velocity)};
}
KURASYNC_INLINE Motion select(Mask mask, Motion yes, Motion no) {
  return {select(mask, yes.phase, no.phase), select(mask, yes.velocity, no.velocity)};
}

KURASYNC_INLINE Vec phase_of(Vec x) { return x; }
KURASYNC_INLINE Vec phase_of(Motion x) { return x.phase; }
KURASYNC_INLINE Vec velocity_of(Vec /*phase*/) { return Vec{}; }
KURASYNC_INLINE Vec velocity_of(Motion x) { return x.velocity; }

template <class State>
KURASYNC_INLINE State make_state(Vec phase, [[maybe_unused]] Vec velocity) {
  if constexpr (sizeof(State) == sizeof(Vec)) {
    return phase;
  } else {
    return {phase, velocity};
  }
}

}  // namespace kurasync::KURASYNC_ISA
