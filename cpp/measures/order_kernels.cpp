#include "measures/order_kernels.hpp"

#include "simd/sincos.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

PhaseSums sum(const double* theta, const double* weights, double harmonic, size_t n) {
  SinCos sums{};
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const SinCos pair = sincos_anywhere(load(theta + at, count, 0) * harmonic);
    const Vec weight =
        weights == nullptr ? keep_first(splat(1), count) : load(weights + at, count, 0);
    sums = {mul_add(weight, pair.sin, sums.sin), mul_add(weight, pair.cos, sums.cos)};
  });
  return {total(sums.sin), total(sums.cos)};
}

}  // namespace

const OrderKernels order_kernels = {sum};

}  // namespace kurasync::KURASYNC_ISA
