// The fused sine and cosine, within 3e-16 absolute.
//
// x = k * sector + r, with minimax polynomials (Remez exchange, absolute error) for sin r and
// cos r, then a rotation by k sectors. AVX-512 looks the rotation up in a 16-entry table held in
// registers, which makes the polynomials a third shorter. Narrower sets have no such look-up and
// use quarter turns, for which the rotation is a swap and two signs.
#pragma once

#include "simd/vector.hpp"

namespace kurasync::KURASYNC_ISA {

/// Adding this rounds to an integer, which then sits in the low bits of the sum.
constexpr double rounding_shift = 0x1.8p52;

/// Up to here the reduction keeps the full accuracy; beyond, it errs by one rounding of x.
constexpr double exact_reduction_limit = has_fma ? 1e11 : 1e6;

struct SinCos {
  Vec sin, cos;
};

/// x - k * fraction * 2 pi for a whole number k, where `fraction` is a power of two.
KURASYNC_INLINE Vec subtract_turns(Vec x, Vec k, double fraction) {
  const double quarters = -4 * fraction;
  if constexpr (has_fma) {
    x = mul_add(k, splat(quarters * 0x1.921fb54442d18p+0), x);
    return mul_add(k, splat(quarters * 0x1.1a62633145c07p-54), x);
  } else {
    // Pieces of 33 bits make the first two products exact without a fused multiply-add.
    x += k * (quarters * 0x1.921fb544p+0);
    x += k * (quarters * 0x1.0b4611a6p-34);
    return x + k * (quarters * 0x1.3198a2e037073p-69);
  }
}

/// The whole number of turns nearest to x.
KURASYNC_INLINE Vec nearest_turns(Vec x) {
  return mul_add(x, splat(1 / two_pi), splat(rounding_shift)) - rounding_shift;
}

/// An angle that was `computed` is off by up to half a rounding already, so its reduction may use
/// the nearest double for pi. That moves it by 4e-17 of its size, which is less.
enum class Angles : std::uint8_t { exact, computed };

struct Reduced {
  Vec remainder;
  Bits sector;
};

/// The sine and cosine of a remainder.
struct Unrotated {
  Vec sin, cos;
  Bits sector;
};

template <Angles Kind>
KURASYNC_INLINE Reduced reduce_angle(Vec x) {
  constexpr double fraction = width == 8 ? 1.0 / 16 : 1.0 / 4;
  const Vec shifted = mul_add(x, splat(1 / (fraction * two_pi)), splat(rounding_shift));
  const Vec k = shifted - rounding_shift;
  constexpr bool rough = Kind == Angles::computed && has_fma;
  return {rough ? mul_add(k, splat(-fraction * two_pi), x) : subtract_turns(x, k, fraction),
          as_bits(shifted)};
}

KURASYNC_INLINE Unrotated approximate(Reduced angle) {
#if KURASYNC_WIDTH == 8
  constexpr double sin_terms[] = {-0.1666666666666607, 0.008333333332076594,
                                  -0.00019841261067339385, 2.7532331938776623e-06};
  constexpr double cos_terms[] = {1.0, -0.49999999999995753, 0.04166666665596071,
                                  -0.0013888880503366884, 2.4775700324691893e-05};
#else
  constexpr double sin_terms[] = {-0.166666666666666,      0.008333333333316465,
                                  -0.00019841269825921864, 2.7557312540773377e-06,
                                  -2.5050599636889938e-08, 1.5888551993623335e-10};
  constexpr double cos_terms[] = {1.0,
                                  -0.49999999999999484,
                                  0.04166666666650305,
                                  -0.0013888888871714015,
                                  2.4801579011642135e-05,
                                  -2.755529557603891e-07,
                                  2.063354207049126e-09};
#endif
  const Vec r = angle.remainder;
  const Vec square = r * r;
  return {mul_add(r * square, polynomial(square, sin_terms), r), polynomial(square, cos_terms),
          angle.sector};
}

KURASYNC_INLINE SinCos rotate(Unrotated angle) {
  const Vec s = angle.sin;
  const Vec c = angle.cos;
#if KURASYNC_WIDTH == 8
  constexpr double s1 = 0.3826834323650898;  // sin(pi / 8), sin(2 pi / 8), sin(3 pi / 8)
  constexpr double s2 = 0.7071067811865476;
  constexpr double s3 = 0.9238795325112867;
  const Vec sines = {0, s1, s2, s3, 1, s3, s2, s1};
  const Vec cosines = {1, s3, s2, s1, 0, -s1, -s2, -s3};
  const auto index = bit_cast<__m512i>(angle.sector);
  const Vec sector_sin = _mm512_permutex2var_pd(sines, index, -sines);
  const Vec sector_cos = _mm512_permutex2var_pd(cosines, index, -cosines);
  return {mul_add(sector_sin, c, sector_cos * s), mul_add(sector_cos, c, -(sector_sin * s))};
#else
  const Bits odd = angle.sector << 63U;
  const Bits half = angle.sector << 62U;
#if KURASYNC_WIDTH == 4
  const Bits sin_bits = as_bits(_mm256_blendv_pd(s, c, as_vec(odd)));
  const Bits cos_bits = as_bits(_mm256_blendv_pd(c, s, as_vec(odd)));
#else
  const Bits swap = (as_bits(s) ^ as_bits(c)) & (Bits{} - (angle.sector & 1U));
  const Bits sin_bits = as_bits(s) ^ swap;
  const Bits cos_bits = as_bits(c) ^ swap;
#endif
  const Bits sin_sign = half & sign_bit;
  return {as_vec(sin_bits ^ sin_sign), as_vec(cos_bits ^ (sin_sign ^ odd))};
#endif
}

/// For arguments that are known to be small: see exact_reduction_limit.
template <Angles Kind = Angles::exact>
KURASYNC_INLINE SinCos sincos(Vec x) {
  return rotate(approximate(reduce_angle<Kind>(x)));
}

/// For any argument. Lanes beyond the limit go to the C library's exact reduction.
KURASYNC_INLINE SinCos sincos_anywhere(Vec x) {
  const SinCos fast = sincos(x);
  const LaneSet huge = lanes_of(abs(x) > exact_reduction_limit);
  if (huge == 0) return fast;
  double sines[width];
  double cosines[width];
  store(sines, fast.sin);
  store(cosines, fast.cos);
  for_lanes(huge, [&](size_t l) {
    sines[l] = std::sin(lane(x, l));
    cosines[l] = std::cos(lane(x, l));
  });
  return {load(sines), load(cosines)};
}

/// Sums the sine and cosine of angle(i) over begin <= i < end, and gives each pair to sink(i,
/// pair). The last pair enters the sums times `last_weight`.
///
/// Four angles are under way at once: one is formed, one reduced, one in the polynomials and one
/// rotated. The whole chain of one angle is too long for the processor to overlap with the next.
template <Angles Kind, class Angle, class Sink>
KURASYNC_INLINE SinCos sum_sincos(size_t begin, size_t end, Vec last_weight, Angle angle,
                                  Sink sink) {
  SinCos sums{};
  const auto deliver = [&](size_t i, Unrotated ready) KURASYNC_LAMBDA {
    const SinCos pair = rotate(ready);
    sums = {sums.sin + pair.sin, sums.cos + pair.cos};
    sink(i, pair);
  };
  Reduced reduced = reduce_angle<Kind>(angle(begin));
  if (begin + 1 < end) {
    Unrotated unrotated = approximate(reduced);
    reduced = reduce_angle<Kind>(angle(begin + 1));
    const auto move_on = [&](size_t i, Vec next) KURASYNC_LAMBDA {
      deliver(i, unrotated);
      unrotated = approximate(reduced);
      reduced = reduce_angle<Kind>(next);
    };
    if (begin + 2 < end) {
      Vec formed = angle(begin + 2);
      for (size_t i = begin + 3; i < end; ++i) {
        move_on(i - 3, formed);
        formed = angle(i);
      }
      move_on(end - 3, formed);
    }
    deliver(end - 2, unrotated);
  }
  const SinCos last = rotate(approximate(reduced));
  sink(end - 1, last);
  return {mul_add(last.sin, last_weight, sums.sin), mul_add(last.cos, last_weight, sums.cos)};
}

}  // namespace kurasync::KURASYNC_ISA
