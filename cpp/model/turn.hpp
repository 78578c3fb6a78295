// Arithmetic on single phasors, for terms that treat each edge on its own.
#pragma once

#include "simd/phasor.hpp"

namespace kurasync::KURASYNC_ISA {

/// A weight times the cosine and the sine of a lag.
struct Turn {
  double cos, sin;
};

/// The phasor of an angle that is smaller by a quarter turn.
KURASYNC_INLINE Phasor quarter_back(Phasor z) {
#if KURASYNC_WIDTH > 1
  return Phasor{z[1], z[0]} * Phasor{-1, 1};
#else
  return {-z.cos, z.sin};
#endif
}

/// a * z + sum
KURASYNC_INLINE Phasor scale_add(double a, Phasor z, Phasor sum) {
#if KURASYNC_WIDTH > 2 && defined(__FMA__)
  return _mm_fmadd_pd(Phasor{a, a}, z, sum);
#else
  return a * z + sum;
#endif
}

}  // namespace kurasync::KURASYNC_ISA
