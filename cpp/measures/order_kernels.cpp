#include "measures/order_kernels.hpp"

#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

/// Phases that are summed apart, so that narrow vectors gather no more rounding than wide ones.
constexpr size_t run_length = 64 * width;

PhaseSums sum(const double* theta, const double* weights, double harmonic, size_t n) {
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

}  // namespace

const OrderKernels order_kernels = {sum};

}  // namespace kurasync::KURASYNC_ISA
