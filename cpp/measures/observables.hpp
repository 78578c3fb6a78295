// Functions of one state, in O(n + edges).
#pragma once

#include <complex>

#include "equilibria/spectrum.hpp"
#include "graph/graph.hpp"
#include "parallel/loops.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {

/// Adds up the sums that block(offset, length) returns, and divides by `count`.
template <class Block>
PhaseSums mean_of_blocks(const Team& team, std::size_t n, std::size_t count, Block block) {
  const auto [sin, cos] = sum_blocks(team, n, [&](std::size_t offset, std::size_t length) {
    const PhaseSums sums = block(offset, length);
    return std::array{sums.sin, sums.cos};
  });
  return {sin / static_cast<double>(count), cos / static_cast<double>(count)};
}

/// Keeps the sines and cosines, and returns their means.
inline PhaseSums keep_sincos(const Team& team, const double* theta, std::size_t n, double* sines,
                             double* cosines) {
  return mean_of_blocks(team, n, n, [&](std::size_t at, std::size_t length) {
    return KURASYNC_ACTIVE(phase_kernels).sincos(theta + at, length, sines + at, cosines + at);
  });
}

/// The sum of weight * exp(i harmonic theta), or the mean if `weights` is null. It is NaN if a
/// phase is not finite.
inline std::complex<double> order_parameter(const Team& team, const double* theta,
                                            const double* weights, double harmonic, std::size_t n) {
  const auto block = [&](std::size_t at, std::size_t length) {
    const PhaseKernels& kernels = KURASYNC_ACTIVE(phase_kernels);
    if (weights == nullptr && harmonic == 1) return kernels.sum(theta + at, length);
    const double* own = weights == nullptr ? nullptr : weights + at;
    return kernels.weighted_sum(theta + at, own, harmonic, length);
  };
  const PhaseSums mean = mean_of_blocks(team, n, weights == nullptr ? n : 1, block);
  return {mean.cos, mean.sin};
}

/// For each node, the mean of exp(i theta_j) over its row, weighted by |A_ij|. NaN in an empty row.
inline void local_order(const Team& team, const Graph& graph, const double* theta,
                        std::complex<double>* out, std::vector<double>& scratch) {
  scratch.resize(2 * graph.n);
  double* sines = scratch.data();
  double* cosines = sines + graph.n;
  keep_sincos(team, theta, graph.n, sines, cosines);
  for_blocks(team, graph.n, [&](std::size_t offset, std::size_t length) {
    for (std::size_t i = offset; i < offset + length; ++i) {
      PhaseSums sums{};
      double strength = 0;
      for_entries(graph, i, [&](std::size_t j, double weight) {
        const double size = std::abs(weight);
        sums = {sums.sin + size * sines[j], sums.cos + size * cosines[j]};
        strength += size;
      });
      out[i] = {sums.cos / strength, sums.sin / strength};
    }
  });
}

/// The paper's Lyapunov function, half the squared velocity in the rotating frame, and its rate.
/// The sum over pairs of cos(theta_i - theta_j) (v_i - v_j)^2 splits into sums over oscillators.
inline std::pair<double, double> lyapunov_energy(const Team& team, std::size_t n,
                                                 const double* omega, double coupling,
                                                 const double* theta,
                                                 std::vector<double>& scratch) {
  scratch.resize(3 * n);
  double* sines = scratch.data();
  double* cosines = sines + n;
  double* centred = cosines + n;
  Spectrum(team, omega, n).write_centred(centred);
  const PhaseSums mean = keep_sincos(team, theta, n, sines, cosines);
  const auto [squares, weighted, by_sin, by_cos] =
      sum_blocks(team, n, [&](std::size_t offset, std::size_t length) {
        std::array<double, 4> sums{};
        for (std::size_t i = offset; i < offset + length; ++i) {
          const double v = centred[i] + coupling * (mean.sin * cosines[i] - mean.cos * sines[i]);
          sums[0] += v * v;
          sums[1] += v * v * (mean.cos * cosines[i] + mean.sin * sines[i]);
          sums[2] += v * sines[i];
          sums[3] += v * cosines[i];
        }
        return sums;
      });
  const double shared = (by_sin * by_sin + by_cos * by_cos) / static_cast<double>(n);
  return {squares / 2, coupling * (shared - weighted)};
}

}  // namespace kurasync
