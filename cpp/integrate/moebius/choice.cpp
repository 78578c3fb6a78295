#include "integrate/moebius/choice.hpp"

#include <cmath>

#include "equilibria/curve_kernels.hpp"
#include "integrate/moebius/plan.hpp"
#include "integrate/moebius/spectrum.hpp"

namespace kurasync {

bool maps_pay(const Problem& problem) {
  // Below these sizes the nodes cost as much as the oscillators. A long tail needs fewer of them,
  // and so do drifters, which keep plain steps short. A loose tolerance needs more.
  constexpr std::size_t least_with_tail = 256;
  constexpr double least_with_drifters = 600;
  constexpr double least_without = 1000;
  constexpr double long_tail = 40;
  // In evaluations: sorting and unsorting, and what a sample of the phases costs more.
  constexpr double fixed_cost = 30;
  constexpr double sample_cost = 1.5;
  const std::size_t n = problem.model.n;
  if (n < least_with_tail) return false;
  const double* omega = problem.model.omega;
  const double coupling = std::abs(problem.model.coupling);
  const Extent extent = KURASYNC_ACTIVE(curve_kernels).extent(omega, n, omega[0]);
  const double range = extent.highest - extent.lowest;
  const double looseness = std::fmax(problem.method.tol / 1e-8, 1);
  const double least = coupling < range / 2 ? least_with_drifters * std::pow(looseness, 0.055)
                                            : least_without * std::pow(looseness, 0.1);
  const bool large = static_cast<double>(n) >= least;
  if (!large && range < long_tail * (bulk_of(omega, n).spread + coupling)) return false;

  const Output& output = problem.output;
  const double rate = range / 2 + coupling;
  const double samples = problem.results.theta == nullptr ? 0 : static_cast<double>(output.n_times);
  return evaluations_per_time(rate, problem.method.tol) * (output.t_end - output.t_start) >
         fixed_cost + sample_cost * samples;
}

// A window costs about as much as a step of DOP853, and lasts 1.7 / field. Near a lock, steps
// become longer than that.
bool nearly_locked(double spread, double field) { return spread < 0.2 * field; }

}  // namespace kurasync
