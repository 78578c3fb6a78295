#include "simd/phase_kernels.hpp"

#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

template <class Sink>
KURASYNC_INLINE SinCos sum_anywhere(const double* theta, size_t n, Sink sink) {
  SinCos sums{};
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const SinCos pair = sincos_anywhere(load(theta + at, count, 0));
    sink(at, count, pair);
    sums.sin += keep_first(pair.sin, count);
    sums.cos += keep_first(pair.cos, count);
  });
  return sums;
}

PhaseSums sum(const double* theta, size_t n) {
  // Huge phases are rare, so the fast loop only notes the largest and is redone if need be.
  size_t done = n - n % width;
  SinCos sums{};
  Vec largest{};
  const auto angle = [&](size_t i) KURASYNC_LAMBDA {
    const Vec x = load(theta + i * width);
    largest = max(largest, abs(x));
    return x;
  };
  const auto discard = [](size_t, SinCos) {};
  if (done > 0) sums = sum_sincos<Angles::exact>(0, done / width, splat(1), angle, discard);
  if (lanes_of(largest <= exact_reduction_limit) != first_lanes(width)) {
    sums = SinCos{};
    done = 0;
  }
  const SinCos rest = sum_anywhere(theta + done, n - done, [](size_t, size_t, SinCos) {});
  return {total(sums.sin + rest.sin), total(sums.cos + rest.cos)};
}

/// Partial sums of this length keep the rounding error of narrow vectors at that of wide ones.
constexpr size_t run_length = 64 * width;

PhaseSums weighted_sum(const double* theta, const double* weights, double harmonic, size_t n) {
  SinCos sums{};
  for (size_t first = 0; first < n; first += run_length) {
    SinCos run{};
    const size_t length = n - first < run_length ? n - first : run_length;
    for_vectors(length, [&](size_t at, size_t count) KURASYNC_LAMBDA {
      const SinCos pair = sincos_anywhere(load(theta + first + at, count, 0) * harmonic);
      const Vec weight =
          weights == nullptr ? keep_first(splat(1), count) : load(weights + first + at, count, 0);
      run = {mul_add(weight, pair.sin, run.sin), mul_add(weight, pair.cos, run.cos)};
    });
    sums = {sums.sin + run.sin, sums.cos + run.cos};
  }
  return {total(sums.sin), total(sums.cos)};
}

PhaseSums keep_sincos(const double* theta, size_t n, double* sines, double* cosines) {
  const SinCos sums =
      sum_anywhere(theta, n, [=](size_t at, size_t count, SinCos pair) KURASYNC_LAMBDA {
        store(sines + at, pair.sin, count);
        store(cosines + at, pair.cos, count);
      });
  return {total(sums.sin), total(sums.cos)};
}

bool all_finite(const double* values, size_t n) {
  Bits seen{};
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    seen |= as_bits(load(values + at, count, 0) * 0.0);  // NaN unless the value is finite
  });
  return total(as_vec(seen)) == 0;
}

}  // namespace

const PhaseKernels phase_kernels = {sum, weighted_sum, keep_sincos, all_finite};

}  // namespace kurasync::KURASYNC_ISA
