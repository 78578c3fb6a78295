// Sines and cosines of arrays of phases, of any size.
#pragma once

#include "simd/dispatch.hpp"

namespace kurasync {

struct PhaseSums {
  double sin, cos;
};

struct PhaseKernels {
  /// The sums of sin(theta) and cos(theta). NaN if a phase is not finite.
  PhaseSums (*sum)(const double* theta, std::size_t n);
  /// The same sums for harmonic * theta, with weights. Null weights are all 1.
  PhaseSums (*weighted_sum)(const double* theta, const double* weights, double harmonic,
                            std::size_t n);
  /// Like `sum`, but also writes each sine and cosine.
  PhaseSums (*sincos)(const double* theta, std::size_t n, double* sines, double* cosines);
  bool (*all_finite)(const double* values, std::size_t n);
};

KURASYNC_DECLARE_KERNELS(PhaseKernels, phase_kernels)

}  // namespace kurasync
