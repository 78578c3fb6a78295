// Stands in for the compiler's header under KURASYNC_ONLY=generic512, so that the AVX-512 kernels
// run, as they are written, on any processor. Add here each intrinsic that a kernel comes to use.
//
// SIMDe 0.7.4, which Debian 12 has, lacks half of these.
#pragma once

// NOLINTBEGIN(bugprone-reserved-identifier): the names are Intel's
using __m128d = double __attribute__((vector_size(16)));
using __m512d = double __attribute__((vector_size(64)));
using __m512i = long long __attribute__((vector_size(64)));
using __mmask8 = unsigned char;

// Inlined, these would take several times as long to compile as the kernels themselves.
#define KURASYNC_INTRINSIC [[maybe_unused, gnu::noinline]] static
#define KURASYNC_BY_LANE(value)                                           \
  __m512d lanes{};                                                        \
  _Pragma("GCC unroll 8") for (int l = 0; l < 8; ++l) lanes[l] = (value); \
  return lanes

KURASYNC_INTRINSIC __m128d _mm_fmadd_pd(__m128d a, __m128d b, __m128d c) {
  return __m128d{__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
}

KURASYNC_INTRINSIC __m512d _mm512_fmadd_pd(__m512d a, __m512d b, __m512d c) {
  KURASYNC_BY_LANE(__builtin_fma(a[l], b[l], c[l]));
}

KURASYNC_INTRINSIC __m512d _mm512_max_pd(__m512d a, __m512d b) {
  KURASYNC_BY_LANE(a[l] > b[l] ? a[l] : b[l]);
}

KURASYNC_INTRINSIC __m512d _mm512_min_pd(__m512d a, __m512d b) {
  KURASYNC_BY_LANE(a[l] < b[l] ? a[l] : b[l]);
}

KURASYNC_INTRINSIC __m512d _mm512_sqrt_pd(__m512d x) { KURASYNC_BY_LANE(__builtin_sqrt(x[l])); }

/// As wrong as the instruction may be, in both directions.
KURASYNC_INTRINSIC __m512d _mm512_rsqrt14_pd(__m512d x) {
  const auto bits = reinterpret_cast<__m512i>(x);
  KURASYNC_BY_LANE(((bits[l] & 1) != 0 ? 1 + 0x1p-14 : 1 - 0x1p-14) / __builtin_sqrt(x[l]));
}

KURASYNC_INTRINSIC __m512d _mm512_permute_pd(__m512d x, int order) {
  KURASYNC_BY_LANE(x[(l & 6) + (order >> l & 1)]);
}

KURASYNC_INTRINSIC __m512d _mm512_permutex_pd(__m512d x, int order) {
  KURASYNC_BY_LANE(x[(l & 4) + (order >> 2 * (l & 3) & 3)]);
}

KURASYNC_INTRINSIC __m512d _mm512_shuffle_f64x2(__m512d a, __m512d b, int order) {
  KURASYNC_BY_LANE((l < 4 ? a : b)[2 * (order >> (l & 6) & 3) + (l & 1)]);
}

KURASYNC_INTRINSIC __m512d _mm512_permutex2var_pd(__m512d a, __m512i index, __m512d b) {
  KURASYNC_BY_LANE(((index[l] & 8) == 0 ? a : b)[index[l] & 7]);
}

KURASYNC_INTRINSIC __m512d _mm512_mask_loadu_pd(__m512d fill, __mmask8 mask, const double* from) {
  KURASYNC_BY_LANE((mask >> l & 1) != 0 ? from[l] : fill[l]);
}

KURASYNC_INTRINSIC void _mm512_mask_storeu_pd(double* to, __mmask8 mask, __m512d x) {
  for (int l = 0; l < 8; ++l) {
    if ((mask >> l & 1) != 0) to[l] = x[l];
  }
}

KURASYNC_INTRINSIC __mmask8 _mm512_movepi64_mask(__m512i x) {
  int mask = 0;
  for (int l = 0; l < 8; ++l) mask |= x[l] < 0 ? 1 << l : 0;
  return static_cast<__mmask8>(mask);
}
// NOLINTEND(bugprone-reserved-identifier)
