// Sines and cosines side by side in memory, for access in random order.
#pragma once

#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA {

/// The sine and cosine of one oscillator, which one load fetches.
#if KURASYNC_WIDTH > 1
using Phasor = double __attribute__((vector_size(16), may_alias));

/// The lanes of a and b alternately, starting at lane `From`.
template <size_t From>
KURASYNC_INLINE Vec interleave(Vec a, Vec b) {
#if KURASYNC_WIDTH == 8
  constexpr long long f = From;
  const __m512i order = {f, f + 8, f + 1, f + 9, f + 2, f + 10, f + 3, f + 11};
  return _mm512_permutex2var_pd(a, order, b);
#elif KURASYNC_WIDTH == 4
  return _mm256_permute2f128_pd(_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b),
                                From == 0 ? 0x20 : 0x31);
#else
  return Vec{a[From], b[From]};
#endif
}

KURASYNC_INLINE SinCos as_phasors(SinCos pair) {
  return {interleave<0>(pair.sin, pair.cos), interleave<width / 2>(pair.sin, pair.cos)};
}

KURASYNC_INLINE SinCos from_phasors(SinCos phasors) {
  const Vec a = phasors.sin;
  const Vec b = phasors.cos;
#if KURASYNC_WIDTH == 8
  const __m512i even = {0, 2, 4, 6, 8, 10, 12, 14};
  return {_mm512_permutex2var_pd(a, even, b), _mm512_permutex2var_pd(a, even + 1, b)};
#elif KURASYNC_WIDTH == 4
  return {_mm256_permute4x64_pd(_mm256_unpacklo_pd(a, b), 0xD8),
          _mm256_permute4x64_pd(_mm256_unpackhi_pd(a, b), 0xD8)};
#else
  return {interleave<0>(a, b), interleave<1>(a, b)};
#endif
}
#else
using Phasor = SinCos;
inline Phasor operator+(Phasor a, Phasor b) { return {a.sin + b.sin, a.cos + b.cos}; }
inline Phasor operator*(double w, Phasor a) { return {w * a.sin, w * a.cos}; }
inline SinCos as_phasors(SinCos pair) { return pair; }
inline SinCos from_phasors(SinCos phasors) { return phasors; }
#endif

/// The phasor of an angle that is smaller by pi / 2.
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
