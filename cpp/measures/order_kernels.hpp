// The sums behind weighted and higher-harmonic order parameters.
#pragma once

#include "simd/phase_kernels.hpp"

namespace kurasync {

struct OrderKernels {
  /// The sums of weight * sin(harmonic * theta) and of the cosines. Null weights are all 1.
  PhaseSums (*sum)(const double* theta, const double* weights, double harmonic, std::size_t n);
};

KURASYNC_DECLARE_KERNELS(OrderKernels, order_kernels)

}  // namespace kurasync
