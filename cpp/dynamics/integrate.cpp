// Shares the threads out: between members if there are enough, else within each.
#include "dynamics/integrate.hpp"

#include "dynamics/integrator_kernels.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

double work_per_evaluation(const Physics& physics) {
  const auto n = static_cast<double>(physics.n);
  if (physics.graph == nullptr) return n;
  return n + 0.3 * static_cast<double>(entry_count(*physics.graph));
}

}  // namespace

void integrate(const Team& team, const Problem& problem) {
  // A run takes some hundreds of evaluations, so this much in one evaluation repays a wake-up.
  constexpr double batch_work_per_thread = 256;
  // Above this a system overflows the cache of one core, and is better spread over all.
  constexpr double large_system = 32768;

  const IntegratorKernels& kernels = KURASYNC_ACTIVE(integrator_kernels);
  const std::size_t count = problem.members.count;
  const double work = work_per_evaluation(problem.physics);
  const std::size_t at_once = problem.plan.in_lanes ? kernels.lanes : 1;
  const std::size_t groups = (count + at_once - 1) / at_once;
  std::size_t slots = 1;
  if (groups > 1) {
    const std::size_t threads =
        useful_threads(team, (work + 16) * static_cast<double>(count), batch_work_per_thread);
    const bool within = !problem.plan.in_lanes && work > large_system && count < 4 * threads;
    slots = within ? 1 : std::min(groups, threads);
  }
  // Neighbouring members share cache lines in the outputs, so small ones go out in runs.
  const std::size_t chunk =
      problem.plan.in_lanes ? std::clamp<std::size_t>(groups / (8 * slots), 1, 64) : 1;
  Dispenser dispenser(count, chunk);
  const Team inner{slots > 1 ? 1 : team.threads, team.monitor};
  run_slots(team, slots, [&](std::size_t) { kernels.integrate(inner, problem, dispenser, work); });
}

}  // namespace kurasync
