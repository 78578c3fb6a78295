// The state of one vector of oscillators: a Vec of phases, or a Motion when there is inertia.
// Further variables follow the oscillators in the same array, each in the place of a phase.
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
KURASYNC_INLINE Vec rotated(Vec phase, Vec angle) { return phase + angle; }
KURASYNC_INLINE Motion rotated(Motion x, Vec angle) { return {x.phase + angle, x.velocity}; }

/// A view of an array of either kind, for code that is compiled once for all models.
class States {
 public:
  States() = default;
  explicit States(Vec* phases) : values_(phases) {}
  explicit States(Motion* motions) : values_(&motions->phase), stride_(2) {}

  [[nodiscard]] bool has_velocities() const { return stride_ == 2; }
  [[nodiscard]] KURASYNC_INLINE Vec& phase(size_t i) const { return values_[stride_ * i]; }
  [[nodiscard]] KURASYNC_INLINE Vec& velocity(size_t i) const { return values_[2 * i + 1]; }

 private:
  Vec* values_ = nullptr;
  size_t stride_ = 1;
};

}  // namespace kurasync::KURASYNC_ISA
