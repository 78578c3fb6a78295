// Vectors of the oscillators in an IndexList. Spare lanes repeat the last oscillator.
#pragma once

#include "integrate/moebius/plan.hpp"
#include "model/mean_field.hpp"

namespace kurasync::KURASYNC_ISA {

KURASYNC_INLINE size_t least_of(size_t a, size_t b) { return a < b ? a : b; }

KURASYNC_INLINE size_t vectors_in(IndexList list) { return (list.count + width - 1) / width; }

/// One in the lanes of vector i that hold an oscillator of their own, else zero.
KURASYNC_INLINE Vec lane_weights(IndexList list, size_t i) {
  return keep_first(splat(1), least_of(list.count - i * width, width));
}

/// Vector i, from an array with a value for each oscillator of the system.
KURASYNC_INLINE Vec gather(const void* values, IndexList list, size_t i) {
  double lanes[width];
  for (size_t l = 0; l < width; ++l) {
    const size_t number = list.numbers[least_of(i * width + l, list.count - 1)];
    std::memcpy(lanes + l, static_cast<const double*>(values) + number, sizeof(double));
  }
  return load(lanes);
}

/// The reverse of gather.
KURASYNC_INLINE void scatter(void* values, IndexList list, size_t i, Vec x) {
  for (size_t l = 0; l < width; ++l) {
    const size_t number = list.numbers[least_of(i * width + l, list.count - 1)];
    const double value = lane(x, l);
    std::memcpy(static_cast<double*>(values) + number, &value, sizeof value);
  }
}

/// Moves the whole turns of a phase to their count.
KURASYNC_INLINE void unwind(Vec& phase, Vec& windings) {
  const Vec whole = nearest_turns(phase);
  phase = subtract_turns(phase, whole, 1);
  windings += whole;
}

KURASYNC_INLINE Vec squared_size(SinCos a) { return mul_add(a.sin, a.sin, a.cos * a.cos); }

}  // namespace kurasync::KURASYNC_ISA
