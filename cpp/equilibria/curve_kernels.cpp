#include "equilibria/curve_kernels.hpp"

#include "simd/elementary.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

Extent extent(const double* omega, size_t n, double pivot) {
  Vec sum{};
  Vec lowest{};
  Vec highest{};
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const Vec offset = load(omega + at, count, pivot) - pivot;
    sum += offset;
    lowest = min(lowest, offset);
    highest = max(highest, offset);
  });
  return {total(sum), lane(min_of_lanes(lowest), 0), lane(max_of_lanes(highest), 0)};
}

KURASYNC_INLINE Vec centred(const double* omega, size_t count, Centring centring) {
  return (load(omega, count, centring.pivot) - centring.pivot) - centring.shift;
}

/// c^2 = (1 - x^2) + x^2 gap for x = omega / M. It keeps its digits where x is close to 1.
KURASYNC_INLINE Vec cos_squared(Vec omega, Centring centring, double gap) {
  const Vec below_extreme = (centring.largest - abs(omega)) * centring.inverse_largest;
  return mul_add(below_extreme * (2.0 - below_extreme), splat(1 - gap), splat(gap));
}

CurveSums curve(const double* omega, size_t n, const Centring& centring, double gap) {
  Vec cos{};
  Vec secant{};
  Vec secant_cubed{};
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const Root c =
        root_and_inverse(cos_squared(centred(omega + at, count, centring), centring, gap));
    const Vec inverse = keep_first(c.inverse, count);
    cos += keep_first(c.value, count);
    secant += inverse;
    secant_cubed = mul_add(inverse * inverse, inverse, secant_cubed);
  });
  return {total(cos), total(secant), total(secant_cubed)};
}

void phases(const double* omega, size_t n, const Centring& shared, double gap, double sine,
            double* out) {
  const Centring centring = shared;  // a local copy cannot alias `out`
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const Vec w = centred(omega + at, count, centring);
    const Vec cos = root_and_inverse(cos_squared(w, centring, gap)).value;
    store(out + at, atan2(w * centring.inverse_largest * sine, cos), count);
  });
}

SecularSums secular(const double* sines, const double* cosines, size_t n, double mu) {
  Vec sums[6] = {};
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const Vec s = load(sines + at, count, 0);
    const Vec c = load(cosines + at, count, 0);
    const Vec w = keep_first(1.0 / (c - mu), count);
    const Vec cw = c * w;
    const Vec sw = s * w;
    sums[0] += cw;
    sums[1] += sw;
    sums[2] = mul_add(s, sw, sums[2]);
    sums[3] = mul_add(cw, w, sums[3]);
    sums[4] = mul_add(sw, w, sums[4]);
    sums[5] = mul_add(sw, sw, sums[5]);
  });
  return {total(sums[0]), total(sums[1]), total(sums[2]),
          total(sums[3]), total(sums[4]), total(sums[5])};
}

ResponseSums response(const double* omega, const double* weights, size_t n, double frequency,
                      double inverse_field) {
  Vec real{};
  Vec imaginary{};
  for_vectors(n, [&](size_t at, size_t count) KURASYNC_LAMBDA {
    const Vec weight =
        weights == nullptr ? keep_first(splat(1), count) : load(weights + at, count, 0);
    const Vec x = (load(omega + at, count, frequency) - frequency) * inverse_field;
    const Vec square = (1.0 - x) * (1.0 + x);
    const Vec root = sqrt(abs(square));
    const Vec drifting = 1.0 / (x + select(x < 0.0, -root, root));
    real += weight * select(square < 0.0, Vec{}, root);
    imaginary += weight * select(square < 0.0, drifting, x);
  });
  return {total(real), total(imaginary)};
}

}  // namespace

const CurveKernels curve_kernels = {extent, curve, phases, secular, response};

}  // namespace kurasync::KURASYNC_ISA
