#include "integrate/problem.hpp"

#include <algorithm>
#include <numeric>

#include "equilibria/curve_kernels.hpp"
#include "integrate/history/prehistory.hpp"

namespace kurasync {

SchemeSet only(Scheme scheme) {
  return static_cast<SchemeSet>(1U << static_cast<unsigned>(scheme));
}

bool allows(const Method& method, Scheme scheme) { return (method.schemes & only(scheme)) != 0; }

bool allows_explicit(const Method& method) {
  return allows(method, Scheme::rk45) || allows(method, Scheme::dop853);
}

double accuracy_of_averages(double tol) { return std::clamp(100 * tol, 1e-13, 1e-4); }

// A delay is interpolated in the frame. So that a run in two parts equals the whole, its frame does
// not depend on t_end, and passes from one part to the next.
Frame rotating_frame(const Problem& problem) {
  const Model& model = problem.model;
  const double t_start = problem.output.t_start;
  const Start& start = problem.start;
  if (start.history != nullptr && !has_given_history(start)) return {*start.history, 0, t_start};
  const bool delayed = model.delay.longest > 0;
  const std::size_t n = model.n;
  const auto count = static_cast<double>(n);
  const auto sum = [n](const double* x) { return x == nullptr ? 0 : std::reduce(x, x + n); };
  const double* omega = model.omega;
  const double offset = KURASYNC_ACTIVE(curve_kernels).extent(omega, n, omega[0]).sum +
                        (delayed ? sum(omega_before_start(model)) : 0);
  if (model.damping == nullptr) return {omega[0], offset / count, t_start};

  const double damping = sum(model.damping);
  const double span = delayed ? 100 * model.delay.longest : problem.output.t_end - t_start;
  if (damping * span > sum(model.inertia)) {
    return {(omega[0] + offset / count) * (count / damping), 0, t_start};
  }
  // The run ends before friction has brought the system near its terminal frequency.
  return {sum(start.velocity) / count, 0, t_start};
}

}  // namespace kurasync
