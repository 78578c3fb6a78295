// The passes over n values from which products and solves with a low-rank matrix are made.
#pragma once

#include "simd/dispatch.hpp"

namespace kurasync {

struct LowRankKernels {
  /// Writes the sums of x * scale * a and of x * scale * b to sums[0] and sums[1].
  void (*project)(std::size_t n, const double* x, const double* scale, const double* a,
                  const double* b, double* sums);
  /// Writes (x + z[0] a + z[1] b) * scale to `out`. A null x is zero, and a null scale is 1.
  void (*combine)(std::size_t n, const double* x, const double* scale, const double* a,
                  const double* b, const double* z, double* out);
  /// Writes 1 / (a + b) to `out`, and returns the least a + b.
  double (*invert)(std::size_t n, const double* a, const double* b, double* out);
};

KURASYNC_DECLARE_KERNELS(LowRankKernels, low_rank_kernels)

}  // namespace kurasync
