#include "linalg/low_rank_kernels.hpp"

#include "simd/vector.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

void project(size_t n, const double* x, const double* scale, const double* a, const double* b,
             double* sums) {
  Vec first{};
  Vec second{};
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const Vec scaled = load(x + at, count, 0) * load(scale + at, count, 0);
    first = mul_add(scaled, load(a + at, count, 0), first);
    second = mul_add(scaled, load(b + at, count, 0), second);
  });
  sums[0] = total(first);
  sums[1] = total(second);
}

void combine(size_t n, const double* x, const double* scale, const double* a, const double* b,
             const double* z, double* out) {
  for_vectors(n, [=, za = splat(z[0]), zb = splat(z[1])](size_t at, size_t count) KURASYNC_LAMBDA {
    Vec sum = x == nullptr ? Vec{} : load(x + at, count, 0);
    sum = mul_add(zb, load(b + at, count, 0), mul_add(za, load(a + at, count, 0), sum));
    store(out + at, scale == nullptr ? sum : sum * load(scale + at, count, 0), count);
  });
}

double invert(size_t n, const double* a, const double* b, double* out) {
  Vec least = splat(infinity);
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const Vec sum = load(a + at, count, infinity) + load(b + at, count, 0);
    least = min(least, sum);
    store(out + at, 1.0 / sum, count);
  });
  return lane(min_of_lanes(least), 0);
}

}  // namespace

const LowRankKernels low_rank_kernels = {project, combine, invert};

}  // namespace kurasync::KURASYNC_ISA
