// Counter-based random numbers: a draw is a function of (seed, member, oscillator, counter) alone,
// so neither lanes, threads nor executors can change it.
#pragma once

#include "simd/elementary.hpp"

namespace kurasync::KURASYNC_ISA {

struct BitPair {
  Bits first, second;
};

template <unsigned Rotation>
KURASYNC_INLINE void mix(BitPair& x) {
  x.first += x.second;
  x.second = ((x.second << Rotation) | (x.second >> (64U - Rotation))) ^ x.first;
}

/// Threefry-2x64 with 20 rounds (Salmon, Moraes, Dror and Shaw, SC 2011). Unlike Philox it needs
/// no wide multiplication, which vector units lack.
KURASYNC_INLINE BitPair threefry(BitPair key, BitPair counter) {
  const Bits parity = key.first ^ key.second ^ std::uint64_t{0x1BD11BDAA9FC1A22};
  BitPair x{counter.first + key.first, counter.second + key.second};
  const auto odd_rounds = [&x](Bits first, Bits second) KURASYNC_LAMBDA {
    mix<16>(x);
    mix<42>(x);
    mix<12>(x);
    mix<31>(x);
    x = {x.first + first, x.second + second};
  };
  const auto even_rounds = [&x](Bits first, Bits second) KURASYNC_LAMBDA {
    mix<16>(x);
    mix<32>(x);
    mix<24>(x);
    mix<21>(x);
    x = {x.first + first, x.second + second};
  };
  odd_rounds(key.second, parity + 1U);
  even_rounds(parity, key.first + 2U);
  odd_rounds(key.first, key.second + 3U);
  even_rounds(key.second, parity + 4U);
  odd_rounds(parity, key.first + 5U);
  return x;
}

/// Uniform on (0, 1): the midpoints of 2^52 equal cells.
KURASYNC_INLINE Vec uniform(Bits bits) {
  return as_vec((bits >> 12U) | std::uint64_t{0x3FF0000000000000}) - (1 - 0x1p-53);
}

KURASYNC_INLINE Vec uniform_angle(Bits bits) { return (uniform(bits) - 0.5) * two_pi; }

/// Two independent standard normal numbers, by the Box-Muller transform.
KURASYNC_INLINE SinCos normal_pair(BitPair bits) {
  const Vec radius = sqrt(-2.0 * log(uniform(bits.first)));
  const SinCos direction = sincos(uniform_angle(bits.second));
  return {radius * direction.sin, radius * direction.cos};
}

}  // namespace kurasync::KURASYNC_ISA
