// The vector type of the instruction set that this translation unit is compiled for.
//
// Everything lives in a namespace named after the instruction set, so that the linker can never
// hand a wide copy of an inline function to baseline code. For the same reason, files that
// include this header use no template from std or Eigen.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "simd/dispatch.hpp"

#if !defined(__GNUC__) || defined(KURASYNC_SCALAR)
#define KURASYNC_WIDTH 1
#elif defined(__AVX512F__)
#define KURASYNC_WIDTH 8
#elif defined(__AVX2__)
#define KURASYNC_WIDTH 4
#else
#define KURASYNC_WIDTH 2
#endif

#if KURASYNC_WIDTH > 2
#pragma GCC diagnostic push
#ifndef __clang__
// GCC 12 warns about the deliberately undefined operands in its own AVX-512 header.
#pragma GCC diagnostic ignored "-Wuninitialized"
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif
#include <immintrin.h>
#pragma GCC diagnostic pop
#elif KURASYNC_WIDTH == 2 && defined(__SSE2__)
#include <emmintrin.h>
#elif KURASYNC_WIDTH == 2 && defined(__aarch64__)
#include <arm_neon.h>
#endif

#ifdef __GNUC__
#define KURASYNC_INLINE inline __attribute__((always_inline))
#define KURASYNC_LAMBDA __attribute__((always_inline))
#define KURASYNC_NOINLINE __attribute__((noinline))
#else
#define KURASYNC_INLINE inline
#define KURASYNC_LAMBDA
#define KURASYNC_NOINLINE
#endif

// One operation by instruction set: x86 at each width, then everything else.
#if KURASYNC_WIDTH == 8
#define KURASYNC_X86(op, ...) _mm512_##op##_pd(__VA_ARGS__)
#elif KURASYNC_WIDTH == 4
#define KURASYNC_X86(op, ...) _mm256_##op##_pd(__VA_ARGS__)
#elif KURASYNC_WIDTH == 2 && defined(__SSE2__)
#define KURASYNC_X86(op, ...) _mm_##op##_pd(__VA_ARGS__)
#endif

namespace kurasync::KURASYNC_ISA {

using std::size_t;

constexpr size_t width = KURASYNC_WIDTH;

#if KURASYNC_WIDTH == 1
using Vec = double;
using Bits = std::uint64_t;
#else
using Vec = double __attribute__((vector_size(8 * KURASYNC_WIDTH)));
using Bits = std::uint64_t __attribute__((vector_size(8 * KURASYNC_WIDTH)));
#endif
using Mask = decltype(Vec{} < Vec{});

/// A set of lanes, with bit l for lane l.
using LaneSet = unsigned;

template <class To, class From>
KURASYNC_INLINE To bit_cast(From from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

KURASYNC_INLINE Bits as_bits(Vec x) { return bit_cast<Bits>(x); }
KURASYNC_INLINE Vec as_vec(Bits x) { return bit_cast<Vec>(x); }
KURASYNC_INLINE Vec splat(double x) { return x - Vec{}; }
KURASYNC_INLINE Bits splat_bits(std::uint64_t x) { return x + Bits{}; }

#if KURASYNC_WIDTH == 1
KURASYNC_INLINE double lane(Vec x, size_t /*index*/) { return x; }
KURASYNC_INLINE Bits lane_numbers() { return 0; }
#else
KURASYNC_INLINE double lane(Vec x, size_t index) { return x[index]; }
KURASYNC_INLINE Bits lane_numbers() {
  Bits numbers{};
  for (size_t l = 0; l < width; ++l) numbers[l] = l;
  return numbers;
}
#endif

KURASYNC_INLINE Vec select(Mask mask, Vec yes, Vec no) { return mask ? yes : no; }

KURASYNC_INLINE Mask mask_of(LaneSet lanes) {
  const Bits own_bit = splat_bits(1) << lane_numbers();
  return (splat_bits(lanes) & own_bit) == own_bit;
}

KURASYNC_INLINE LaneSet lanes_of(Mask mask) {
#if KURASYNC_WIDTH == 8
  return _mm512_movepi64_mask(bit_cast<__m512i>(mask));
#elif defined(KURASYNC_X86)
  return static_cast<LaneSet>(KURASYNC_X86(movemask, bit_cast<Vec>(mask)));
#elif KURASYNC_WIDTH == 2
  return static_cast<LaneSet>((mask[0] & 1) | (mask[1] & 2));
#else
  return mask ? 1U : 0U;
#endif
}

/// Calls visit(position) for each bit that is set, the lowest first.
template <class Visit>
KURASYNC_INLINE void for_bits(std::uint64_t bits, Visit visit) {
#ifdef __GNUC__
  for (; bits != 0; bits &= bits - 1) visit(static_cast<size_t>(__builtin_ctzll(bits)));
#else
  for (size_t position = 0; bits != 0; bits >>= 1U, ++position) {
    if ((bits & 1U) != 0) visit(position);
  }
#endif
}

/// Calls visit(lane) for each lane in the set.
template <class Visit>
KURASYNC_INLINE void for_lanes(LaneSet lanes, Visit visit) {
  for_bits(lanes, visit);
}

#if KURASYNC_WIDTH > 2 || (KURASYNC_WIDTH == 2 && defined(__aarch64__))
constexpr bool has_fma = true;
#else
constexpr bool has_fma = false;
#endif

/// a * b + c. The build turns contraction off, so this is the only place that fuses.
KURASYNC_INLINE Vec mul_add(Vec a, Vec b, Vec c) {
#if KURASYNC_WIDTH > 2
  return KURASYNC_X86(fmadd, a, b, c);
#elif KURASYNC_WIDTH == 2 && defined(__aarch64__)
  return vfmaq_f64(c, a, b);
#else
  return a * b + c;
#endif
}

constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63U;

KURASYNC_INLINE Vec abs(Vec x) { return as_vec(as_bits(x) & ~sign_bit); }

#ifdef KURASYNC_X86
KURASYNC_INLINE Vec max(Vec a, Vec b) { return KURASYNC_X86(max, a, b); }
KURASYNC_INLINE Vec min(Vec a, Vec b) { return KURASYNC_X86(min, a, b); }
KURASYNC_INLINE Vec sqrt(Vec x) { return KURASYNC_X86(sqrt, x); }
#else
// Like the x86 instructions, these return b if either argument is NaN.
KURASYNC_INLINE Vec max(Vec a, Vec b) { return select(a > b, a, b); }
KURASYNC_INLINE Vec min(Vec a, Vec b) { return select(a < b, a, b); }
KURASYNC_INLINE Vec sqrt(Vec x) {
#if KURASYNC_WIDTH == 2
  return Vec{std::sqrt(x[0]), std::sqrt(x[1])};
#else
  return std::sqrt(x);
#endif
}
#endif

/// Combines all lanes in a fixed order, and leaves the result in every lane.
template <class Combine>
KURASYNC_INLINE Vec fold_lanes(Vec x, [[maybe_unused]] Combine combine) {
#if KURASYNC_WIDTH == 8
  x = combine(x, _mm512_shuffle_f64x2(x, x, 0x4E));
  x = combine(x, _mm512_permutex_pd(x, 0x4E));
  x = combine(x, _mm512_permute_pd(x, 0x55));
#elif KURASYNC_WIDTH == 4
  x = combine(x, _mm256_permute2f128_pd(x, x, 1));
  x = combine(x, _mm256_permute_pd(x, 5));
#elif KURASYNC_WIDTH == 2
  x = combine(x, Vec{x[1], x[0]});
#endif
  return x;
}

KURASYNC_INLINE Vec sum_of_lanes(Vec x) {
  return fold_lanes(x, [](Vec a, Vec b) { return a + b; });
}
KURASYNC_INLINE Vec max_of_lanes(Vec x) {
  return fold_lanes(x, [](Vec a, Vec b) { return max(a, b); });
}
KURASYNC_INLINE Vec min_of_lanes(Vec x) {
  return fold_lanes(x, [](Vec a, Vec b) { return min(a, b); });
}
KURASYNC_INLINE double total(Vec x) { return lane(sum_of_lanes(x), 0); }

KURASYNC_INLINE LaneSet first_lanes(size_t count) { return (1U << count) - 1U; }

/// Zero in all lanes from `count` on.
KURASYNC_INLINE Vec keep_first(Vec x, size_t count) {
  return count == width ? x : select(mask_of(first_lanes(count)), x, Vec{});
}

KURASYNC_INLINE Vec load(const double* from) {
  Vec x;
  std::memcpy(&x, from, sizeof x);
  return x;
}

/// Reads `count` values, 1 to width, and puts `fill` in the other lanes.
KURASYNC_INLINE Vec load(const double* from, size_t count, [[maybe_unused]] double fill) {
  if (count == width) return load(from);
#if KURASYNC_WIDTH == 8
  return _mm512_mask_loadu_pd(splat(fill), static_cast<__mmask8>(first_lanes(count)), from);
#elif KURASYNC_WIDTH == 4
  return Vec{from[0], count > 1 ? from[1] : fill, count > 2 ? from[2] : fill, fill};
#elif KURASYNC_WIDTH == 2
  return Vec{from[0], fill};
#else
  return fill;
#endif
}

KURASYNC_INLINE void store(double* to, Vec x, size_t count = width) {
  if (count == width) {
    std::memcpy(to, &x, sizeof x);
    return;
  }
#if KURASYNC_WIDTH == 8
  _mm512_mask_storeu_pd(to, static_cast<__mmask8>(first_lanes(count)), x);
#else
  for (size_t l = 0; l + 1 < width; ++l) {
    if (l < count) to[l] = lane(x, l);
  }
#endif
}

/// Calls body(offset, count) over n values, a vector at a time; count < width only in the last.
template <class Body>
KURASYNC_INLINE void for_vectors(size_t n, Body body) {
  size_t offset = 0;
  for (; offset + width <= n; offset += width) body(offset, width);
  if (offset < n) body(offset, n - offset);
}

/// c[0] + c[1] x + c[2] x^2 + ...
template <size_t Count>
KURASYNC_INLINE Vec polynomial(Vec x, const double (&c)[Count]) {
  Vec value = splat(c[Count - 1]);
#ifdef __GNUC__
#pragma GCC unroll 16
#endif
  for (size_t k = Count - 1; k > 0; --k) value = mul_add(value, x, splat(c[k - 1]));
  return value;
}

}  // namespace kurasync::KURASYNC_ISA
