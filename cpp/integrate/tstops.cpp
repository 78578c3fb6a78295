#include "integrate/tstops.hpp"

#include <algorithm>
#include <cmath>

namespace kurasync {
namespace {

/// A kink that returns is a jump of about weight rate^2 in a second derivative, and costs a step of
/// h that spans it a small multiple of that times h^2. Below this h, that meets the tolerance.
double harmless_step(const Problem& problem, std::size_t member) {
  constexpr double margin = 3;
  const double coupling = *row(problem.members.coupling, member);
  return stable_step(problem.model.stiffness, coupling) *
         std::sqrt(margin * problem.method.tol / problem.model.delay.kink_weight);
}

}  // namespace

double next_tstop(const Problem& problem, std::size_t member, double t) {
  const Schedule& schedule = problem.model.schedule;
  double landing =
      schedule.pieces > 0 ? schedule.times[piece_at(schedule, t) + 1] : problem.output.t_end;
  if (problem.method.dt > 0) return landing;
  if (t < problem.output.transient) landing = std::min(landing, problem.output.transient);
  const Delay& delay = problem.model.delay;
  if (delay.n_kinks == 0) return landing;
  const double* end = delay.kinks + delay.n_kinks;
  const double* kink = std::upper_bound(delay.kinks, end, t + harmless_step(problem, member));
  return kink == end ? landing : std::min(landing, *kink);
}

}  // namespace kurasync
