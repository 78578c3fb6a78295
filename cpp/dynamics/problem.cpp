#include "dynamics/problem.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "locking/curve_kernels.hpp"

namespace kurasync {

double stable_step(const Stiffness& stiffness, double coupling) {
  // Dormand-Prince is stable to 3.3 on the real axis, but a controller left to hover there keeps
  // the frequency residual near 1e-5 for ever. On the imaginary axis it is stable to 1.
  constexpr double real_limit = 2.5;
  const double k = std::abs(coupling);
  const double rate = std::max({k * stiffness.relaxation / real_limit,
                                stiffness.friction / real_limit, std::sqrt(k * stiffness.swing)});
  return rate > 0 ? 1 / rate : std::numeric_limits<double>::infinity();
}

Frame rotating_frame(const Problem& problem, std::size_t member) {
  const Physics& physics = problem.physics;
  const std::size_t n = physics.n;
  const double* omega = row(problem.members.omega, member);
  const double offset = KURASYNC_ACTIVE(curve_kernels).extent(omega, n, omega[0]).sum;
  const auto count = static_cast<double>(n);
  if (physics.damping == nullptr) return {omega[0], offset / count};

  const auto sum = [n](const double* x) { return x == nullptr ? 0 : std::reduce(x, x + n); };
  const double damping = sum(physics.damping);
  if (damping * problem.plan.t_end > sum(physics.inertia)) {
    return {(omega[0] + offset / count) * (count / damping), 0};
  }
  // The run ends before friction has brought the system near its terminal frequency.
  const Rows& velocity0 = problem.members.velocity0;
  return {velocity0.data == nullptr ? 0 : sum(row(velocity0, member)) / count, 0};
}

}  // namespace kurasync
