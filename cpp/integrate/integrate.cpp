// Shares the threads out: between members if there are enough, else within each.
#include "integrate/integrate.hpp"

#include "integrate/member_queue.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

double work_per_evaluation(const Model& model) {
  const auto n = static_cast<double>(model.n);
  if (model.graph == nullptr) return n;
  const double per_edge = model.delay.edges == nullptr ? 0.3 : 1.5;
  return n + per_edge * static_cast<double>(entry_count(*model.graph));
}

}  // namespace

void integrate(const Team& team, const Problem& problem) {
  // A run takes some hundreds of evaluations, so this much in one evaluation repays a wake-up.
  constexpr double batch_work_per_thread = 256;
  // Above this a system overflows the cache of one core, and is better spread over all.
  constexpr double large_system = 32768;

  const std::size_t count = problem.members.count;
  const double work = work_per_evaluation(problem.model);
  const std::size_t at_once = problem.method.in_lanes ? KURASYNC_ACTIVE(rk45_kernels).lanes : 1;
  const std::size_t groups = (count + at_once - 1) / at_once;
  std::size_t slots = 1;
  if (groups > 1) {
    const std::size_t threads =
        useful_threads(team, (work + 16) * static_cast<double>(count), batch_work_per_thread);
    const bool within = !problem.method.in_lanes && work > large_system && count < 4 * threads;
    slots = within ? 1 : std::min(groups, threads);
  }
  // Neighbouring members share cache lines in the outputs, so small ones go out in runs.
  const std::size_t chunk =
      problem.method.in_lanes ? std::clamp<std::size_t>(groups / (8 * slots), 1, 64) : 1;
  Dispenser dispenser(count, chunk);
  const Team inner{slots > 1 ? 1 : team.threads, team.monitor};
  run_slots(team, slots, [&](std::size_t) { run_relay(inner, problem, dispenser, work); });
}

}  // namespace kurasync
