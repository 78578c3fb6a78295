#include "integrate/problem.hpp"

#include <numeric>

#include "equilibria/curve_kernels.hpp"
#include "integrate/history/prehistory.hpp"

namespace kurasync {

SchemeSet only(Scheme scheme) {
  return static_cast<SchemeSet>(1U << static_cast<unsigned>(scheme));
}

bool allows(const Method& method, Scheme scheme) { return (method.schemes & only(scheme)) != 0; }

// A delay is interpolated in the frame. So that a run in two parts equals the whole, its frame does
// not depend on t_end, and passes from one part to the next.
Frame rotating_frame(const Problem& problem, std::size_t member) {
  const Model& model = problem.model;
  const Members& members = problem.members;
  if (members.past.data != nullptr) return {*row(members.past, member), 0};
  const bool delayed = model.delay.longest > 0;
  const std::size_t n = model.n;
  const auto count = static_cast<double>(n);
  const auto sum = [n](const double* x) { return x == nullptr ? 0 : std::reduce(x, x + n); };
  const double* omega = row(members.omega, member);
  const double offset = KURASYNC_ACTIVE(curve_kernels).extent(omega, n, omega[0]).sum +
                        (delayed ? sum(omega_before_start(model)) : 0);
  if (model.damping == nullptr) return {omega[0], offset / count};

  const double damping = sum(model.damping);
  const double span =
      delayed ? 100 * model.delay.longest : problem.output.t_end - problem.output.t_start;
  if (damping * span > sum(model.inertia)) {
    return {(omega[0] + offset / count) * (count / damping), 0};
  }
  // The run ends before friction has brought the system near its terminal frequency.
  return {members.velocity0.data == nullptr ? 0 : sum(row(members.velocity0, member)) / count, 0};
}

double final_coupling(const Problem& problem, std::size_t member) {
  const Schedule& schedule = problem.model.schedule;
  const double factor =
      schedule.coupling == nullptr ? 1 : schedule.coupling[2 * schedule.pieces - 1];
  return factor * *row(problem.members.coupling, member);
}

}  // namespace kurasync
