#include "dynamics/maps/choice.hpp"

#include <cmath>

#include "dynamics/maps/plan.hpp"
#include "dynamics/maps/spectrum.hpp"
#include "locking/curve_kernels.hpp"

namespace kurasync {

bool maps_pay(const Team& /*team*/, const Problem& problem, std::size_t member) {
  // Below these sizes the nodes cost as much as the oscillators. A long tail needs fewer of them.
  constexpr std::size_t least_with_tail = 512;
  constexpr std::size_t least_without = 2000;
  constexpr double long_tail = 40;
  // In evaluations: sorting and unsorting, and what a sample of the phases costs more.
  constexpr double fixed_cost = 150;
  constexpr double sample_cost = 4;
  const std::size_t n = problem.model.n;
  if (n < least_with_tail) return false;
  const double* omega = row(problem.members.omega, member);
  const double coupling = std::abs(*row(problem.members.coupling, member));
  const Extent extent = KURASYNC_ACTIVE(curve_kernels).extent(omega, n, omega[0]);
  const double range = extent.highest - extent.lowest;
  if (n < least_without && range < long_tail * (bulk_of(omega, n).spread + coupling)) return false;

  const Output& output = problem.output;
  // Coupling beyond the range locks the system, and stepping its phases then costs little.
  const double rate = range / 2 + std::fmin(coupling, range);
  const double samples = problem.results.theta == nullptr ? 0 : static_cast<double>(output.n_times);
  return evaluations_per_time(rate, problem.method.tol) * (output.t_end - output.t_start) >
         fixed_cost + sample_cost * samples;
}

// A window costs about as much as a step of DOP853, and lasts 1.7 / field. Near a lock, steps
// become longer than that.
bool nearly_locked(double spread, double field) { return spread < 0.2 * field; }

bool maps_still_pay(const Problem& problem, double spread, double field) {
  const Method& method = problem.method;
  if (!allows(method, Scheme::rk45) && !allows(method, Scheme::dop853)) return true;
  return !nearly_locked(spread, field);
}

}  // namespace kurasync
