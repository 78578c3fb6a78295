// Elementary functions other than sine and cosine. The polynomials are minimax fits.
#pragma once

#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA {

/// The angle of (x, y) in [-pi, pi], for finite arguments; 0 at the origin.
KURASYNC_INLINE Vec atan2(Vec y, Vec x) {
  constexpr double terms[] = {-0.333333333333332,   0.19999999999953663,  -0.1428571428020396,
                              0.11111110783811017,  -0.0909089776697982,  0.07692060360112889,
                              -0.06663105438271678, 0.05847897278714946,  -0.050393303767761424,
                              0.03806494482339498,  -0.017907334103688118};
  constexpr double tan_eighth_pi = 0.41421356237309503;
  constexpr double tiniest = 0x1p-1022;
  const Vec small = min(abs(x), abs(y));
  const Vec large = max(max(abs(x), abs(y)), splat(tiniest));
  const Mask upper = small > tan_eighth_pi * large;
  const Vec t = select(upper, small - large, small) / select(upper, small + large, large);
  const Vec square = t * t;
  Vec angle = mul_add(t * square, polynomial(square, terms), t);
  angle += select(upper, splat(pi / 4), Vec{});
  angle = select(abs(y) > abs(x), pi / 2 - angle, angle);
  angle = select(x < 0.0, pi - angle, angle);
  return as_vec(as_bits(angle) ^ (as_bits(y) & sign_bit));
}

/// The bits of 2^52: or-ing a smaller integer into them converts it, on sets with no instruction.
constexpr std::uint64_t integer_exponent = std::uint64_t{0x433} << 52U;

KURASYNC_INLINE Vec small_integer_to_vec(Bits n) { return as_vec(n | integer_exponent) - 0x1p52; }

/// The natural logarithm of a positive, normal number.
KURASYNC_INLINE Vec log(Vec x) {
  constexpr double terms[] = {0.33333333333333676, 0.19999999999705545, 0.14285714371631344,
                              0.11111099237992605, 0.09091784869926761, 0.07656951622820916,
                              0.07398753859528773};
  constexpr double log_two = 0.6931471805599453;
  constexpr std::uint64_t one = 0x3FF0000000000000;
  constexpr std::uint64_t root_half = 0x3FE6A09E667F3BCD;
  const Bits exponent = (as_bits(x) + (one - root_half)) >> 52U;
  const Vec mantissa = as_vec(as_bits(x) - (exponent << 52U) + one);  // in [sqrt(1/2), sqrt(2))
  const Vec f = (mantissa - 1.0) / (mantissa + 1.0);
  const Vec square = f * f;
  const Vec atanh = mul_add(f * square, polynomial(square, terms), f);
  return mul_add(small_integer_to_vec(exponent) - 1023.0, splat(log_two), atanh + atanh);
}

struct Root {
  Vec value, inverse;
};

/// sqrt(x) and 1 / sqrt(x) of a positive, normal number, to about one rounding.
KURASYNC_INLINE Root root_and_inverse(Vec x) {
#if KURASYNC_WIDTH == 8
  // The divider takes three times as long as refining the 14-bit estimate to fourth order.
  constexpr double series[] = {0.5, 0.375, 0.3125};
  const Vec estimate = _mm512_rsqrt14_pd(x);
  const Vec root = x * estimate;
  const Vec defect = mul_add(-root, estimate, splat(1));
  const Vec correction = defect * polynomial(defect, series);
  return {mul_add(root, correction, root), mul_add(estimate, correction, estimate)};
#else
  const Vec root = sqrt(x);
  return {root, 1.0 / root};
#endif
}

/// x^(-1/5) to half a percent, for a positive, normal number: all that a step controller needs.
KURASYNC_INLINE Vec rough_inverse_fifth_root(Vec x) {
  // The bits of a double, read as an integer, are close to a linear function of its logarithm.
  constexpr double bias = 1.2 * (1023 - 0.045) * 0x1p40;
  const Vec logarithm = small_integer_to_vec(as_bits(x) >> 12U);
  const Vec y = as_vec(as_bits(mul_add(logarithm, splat(-0.2), splat(bias + 0x1p52))) << 12U);
  const Vec square = y * y;
  return y * mul_add(square * square, -0.2 * x * y, splat(1.2));
}

}  // namespace kurasync::KURASYNC_ISA
