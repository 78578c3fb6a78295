// Functions of one state, in O(n + edges).
#pragma once

#include <complex>
#include <vector>

#include "graph/graph.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// The mean of exp(i theta). NaN if a phase is not finite.
std::complex<double> order_parameter(const Team& team, const double* theta, std::size_t n);

struct Instant {
  std::size_t n;
  const double* omega;
  double coupling;
  const double* theta;
};

/// omega_i + K sum_j W_ij sin(theta_j - theta_i - lag). A null graph is all-to-all.
void velocity(const Team& team, const Instant& at, const Graph* graph, double lag, double* out,
              std::vector<double>& scratch);

struct Energy {
  double value, rate;
};

/// The paper's Lyapunov function, half the squared velocity in the rotating frame, and its rate.
Energy lyapunov_energy(const Team& team, const Instant& at, std::vector<double>& scratch);

}  // namespace kurasync
