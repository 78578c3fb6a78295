#include "measures/observables.hpp"

#include "locking/spectrum.hpp"
#include "parallel/loops.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

/// Keeps the sines and cosines, and returns their means.
PhaseSums keep_sincos(const Team& team, const Instant& at, double* sines, double* cosines) {
  const auto [sin, cos] = sum_blocks(team, at.n, [&](std::size_t offset, std::size_t length) {
    const auto sincos = KURASYNC_ACTIVE(phase_kernels).sincos;
    const PhaseSums sums = sincos(at.theta + offset, length, sines + offset, cosines + offset);
    return std::array{sums.sin, sums.cos};
  });
  return {sin / static_cast<double>(at.n), cos / static_cast<double>(at.n)};
}

}  // namespace

std::complex<double> order_parameter(const Team& team, const double* theta, std::size_t n) {
  const auto [sin, cos] = sum_blocks(team, n, [&](std::size_t offset, std::size_t length) {
    const PhaseSums sums = KURASYNC_ACTIVE(phase_kernels).sum(theta + offset, length);
    return std::array{sums.sin, sums.cos};
  });
  return {cos / static_cast<double>(n), sin / static_cast<double>(n)};
}

void velocity(const Team& team, const Instant& at, const Graph* graph, double lag, double* out,
              std::vector<double>& scratch) {
  const std::size_t n = at.n;
  scratch.resize(graph == nullptr ? n : 3 * n);
  double* sines = out;
  double* cosines = scratch.data();
  const PhaseSums mean = keep_sincos(team, at, sines, cosines);
  const double lag_sin = at.coupling * std::sin(lag);
  const double lag_cos = at.coupling * std::cos(lag);
  const auto finish = [=](std::size_t i, double field_sin, double field_cos) {
    const double pull = (field_sin * lag_cos - field_cos * lag_sin) * cosines[i] -
                        (field_cos * lag_cos + field_sin * lag_sin) * out[i];
    out[i] = at.omega[i] + pull;
  };
  if (graph == nullptr) {
    for (std::size_t i = 0; i < n; ++i) finish(i, mean.sin, mean.cos);
    return;
  }
  double* field_sines = cosines + n;
  double* field_cosines = field_sines + n;
  multiply(graph, n, sines, field_sines);
  multiply(graph, n, cosines, field_cosines);
  for (std::size_t i = 0; i < n; ++i) finish(i, field_sines[i], field_cosines[i]);
}

// The sum over pairs of cos(theta_i - theta_j) (v_i - v_j)^2 splits into sums over oscillators.
Energy lyapunov_energy(const Team& team, const Instant& at, std::vector<double>& scratch) {
  const std::size_t n = at.n;
  scratch.resize(3 * n);
  double* sines = scratch.data();
  double* cosines = sines + n;
  double* omega = cosines + n;
  Spectrum(team, at.omega, n).write_centred(omega);
  const PhaseSums mean = keep_sincos(team, at, sines, cosines);
  const auto [squares, weighted, by_sin, by_cos] =
      sum_blocks(team, n, [&](std::size_t offset, std::size_t length) {
        std::array<double, 4> sums{};
        for (std::size_t i = offset; i < offset + length; ++i) {
          const double v = omega[i] + at.coupling * (mean.sin * cosines[i] - mean.cos * sines[i]);
          sums[0] += v * v;
          sums[1] += v * v * (mean.cos * cosines[i] + mean.sin * sines[i]);
          sums[2] += v * sines[i];
          sums[3] += v * cosines[i];
        }
        return sums;
      });
  const double shared = (by_sin * by_sin + by_cos * by_cos) / static_cast<double>(n);
  return {squares / 2, at.coupling * (shared - weighted)};
}

}  // namespace kurasync
