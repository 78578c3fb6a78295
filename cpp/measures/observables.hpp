// Functions of one state, in O(n + edges).
#pragma once

#include <complex>
#include <vector>

#include "graph/graph.hpp"
#include "parallel/team.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {

/// The sum of weight * exp(i harmonic theta), or the mean if `weights` is null. It is NaN if a
/// phase is not finite.
std::complex<double> order_parameter(const Team& team, const double* theta, const double* weights,
                                     double harmonic, std::size_t n);

/// Keeps the sines and cosines, and returns their means.
PhaseSums keep_sincos(const Team& team, const double* theta, std::size_t n, double* sines,
                      double* cosines);

/// For each node, the mean of exp(i theta_j) over its row, weighted by |A_ij|. NaN in an empty row.
void local_order(const Team& team, const Graph& graph, const double* theta,
                 std::complex<double>* out, std::vector<double>& scratch);

struct Energy {
  double value, rate;
};

/// The paper's Lyapunov function, half the squared velocity in the rotating frame, and its rate.
Energy lyapunov_energy(const Team& team, std::size_t n, const double* omega, double coupling,
                       const double* theta, std::vector<double>& scratch);

}  // namespace kurasync
