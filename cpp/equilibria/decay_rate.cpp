// In units of u the matrix is diag(c) - (c c' + s s') / R with R = sum c. Its eigenvalues mu solve
// a 2 x 2 secular equation. Dividing out the rotation mode, mu = 0, leaves
//
//     sum s^2 w - mu (sum s w)^2 / sum c w - R = 0,    w = 1 / (c - mu).
//
// The matrix is a graph Laplacian, so Fiedler's bound by its smallest diagonal entry holds. That
// puts the root below min c, and so below every pole, whether or not frequencies repeat.
#include "equilibria/curve.hpp"
#include "equilibria/newton.hpp"
#include "parallel/loops.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {

double decay_rate(const Team& team, const double* phases, std::size_t n, double coupling,
                  std::vector<double>& scratch) {
  scratch.resize(2 * n);
  double* sines = scratch.data();
  double* cosines = sines + n;
  const double cos_sum = sum_blocks(team, n, [&](std::size_t at, std::size_t length) {
    const auto sincos = KURASYNC_ACTIVE(phase_kernels).sincos;
    return std::array{sincos(phases + at, length, sines + at, cosines + at).cos};
  })[0];
  const auto count = static_cast<double>(n);
  const double r = cos_sum / count;
  const double pole = *std::min_element(cosines, cosines + n);
  // The root lies within 2 (1 - pole) of the pole, which is 1 to rounding for strong coupling.
  if (1 - pole < 1e-14) return coupling * r * pole;

  const auto evaluate = [&](double mu) {
    const auto [p, q, t, dp, dq, dt] = sum_blocks(team, n, [&](std::size_t at, std::size_t length) {
      const SecularSums s =
          KURASYNC_ACTIVE(curve_kernels).secular(sines + at, cosines + at, length, mu);
      return std::array{s.cos, s.sin, s.sin_squared, s.d_cos, s.d_sin, s.d_sin_squared};
    });
    const double ratio = q / p;
    const double value = t - mu * q * ratio - cos_sum;
    const double step = -value / (dt - ratio * (q + mu * (2 * dq - ratio * dp)));
    // Near a pole the steps are short without the root being near, hence the relative test.
    return NewtonStep{value, step, std::abs(step) < 1e-9 * (pole - mu)};
  };
  const NewtonStep at_zero = evaluate(0);
  if (at_zero.value >= 0) return 0;  // the fold at K_C
  const double fiedler = std::min(pole - (1 / r - pole) / (count - 1), std::nextafter(pole, 0.0));
  const double high = fiedler > 0 ? fiedler : pole / 2;
  return coupling * r * bracketed_newton(0, high, std::min(at_zero.step, high), evaluate);
}

}  // namespace kurasync
