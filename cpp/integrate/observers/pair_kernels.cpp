#include "integrate/observers/pair_sums.hpp"
#include "simd/vector.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

void add_row(size_t n, size_t count, const double* weights, const double* sines,
             const double* cosines, size_t i, double* row) {
  // Adds the sum over the states of first[j] cos theta_i + second[j] sin theta_i sign.
  const auto add = [&](size_t begin, size_t end, const double* first, const double* second,
                       double sign) KURASYNC_LAMBDA {
    Vec by_first[PairSums::batch];
    Vec by_second[PairSums::batch];
    for (size_t k = 0; k < count; ++k) {
      by_first[k] = splat(weights[k] * cosines[k * n + i]);
      by_second[k] = splat(sign * weights[k] * sines[k * n + i]);
    }
    for_vectors(end - begin, [&](size_t offset, size_t length) KURASYNC_LAMBDA {
      const size_t j = begin + offset;
      Vec sums[2] = {};
      for (size_t k = 0; k < count; ++k) {
        sums[0] = mul_add(by_first[k], load(first + k * n + j, length, 0), sums[0]);
        sums[1] = mul_add(by_second[k], load(second + k * n + j, length, 0), sums[1]);
      }
      store(row + j, load(row + j, length, 0) + (sums[0] + sums[1]), length);
    });
  };
  add(0, i, sines, cosines, -1);
  add(i, n, cosines, sines, 1);
}

}  // namespace

const PairKernels pair_kernels = {add_row};

}  // namespace kurasync::KURASYNC_ISA
