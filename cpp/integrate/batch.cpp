#include "integrate/batch.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "integrate/member_queue.hpp"
#include "model/term.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

/// Everything that a stepper fixes when it is made, but for the terms.
auto structure_of(const Problem& problem) {
  const auto& [model, method, output] = std::tie(problem.model, problem.method, problem.output);
  const bool dense = model.graph != nullptr && model.graph->dense != nullptr;
  // A history holds the weights of its edges, and large members in lanes share theirs.
  const bool one_graph = model.delay.edges != nullptr ||
                         (method.in_lanes && model.n > small_system) || model.tangents > 0;
  return std::tuple(method.schemes, method.tol, method.dt, method.max_steps, method.in_lanes,
                    output.stop_on_lock, output.stop_when_proved, model.tangents, output.stop_at_r,
                    model.graph != nullptr, dense, model.edge_lags != nullptr,
                    model.damping != nullptr, model.noise != nullptr, model.schedule.pieces > 0,
                    model.schedule.omega != nullptr, model.schedule.coupling != nullptr,
                    model.delay.longest, model.delay.edges, one_graph ? model.graph : nullptr,
                    one_graph ? model.edge_lags : nullptr);
}

bool have_one_structure(const Problem& a, const Problem& b) {
  return structure_of(a) == structure_of(b) &&
         std::equal(a.model.terms, a.model.terms + a.model.n_terms, b.model.terms,
                    b.model.terms + b.model.n_terms, [](const Term& x, const Term& y) {
                      return x.kind == y.kind && x.count == y.count;
                    });
}

std::vector<OutputArray> wanted_arrays(const Problem& problem) {
  const Model& model = problem.model;
  const Output& output = problem.output;
  const std::size_t n = model.n;
  const bool trajectory = output.question == Question::trajectory;
  const bool averages = output.question == Question::averages;
  const bool kicks = output.question == Question::kicks;
  const bool exponents = output.question == Question::exponents;
  const bool samples = trajectory && output.store_phases;
  const bool final_state = trajectory || output.store_phases;
  const bool inertia = model.inertia != nullptr;
  // The doubles in one entry of the phase-locking matrix.
  const auto pair_width = static_cast<std::size_t>(output.phase_locking);
  std::vector<OutputArray> arrays;
  arrays.reserve(8);
  const auto add = [&](bool wanted, const OutputArray& array) {
    if (wanted) arrays.push_back(array);
  };
  add(samples, {"theta", &Results::theta, {output.n_times, n}});
  add(samples && inertia, {"velocity", &Results::velocity, {output.n_times, n}});
  add(trajectory, {"r", &Results::r, {output.n_times}});
  add(trajectory, {"psi", &Results::psi, {output.n_times}});
  add(final_state, {"final", &Results::final_theta, {n}});
  add(final_state && inertia, {"final_velocity", &Results::final_velocity, {n}});
  add(model.further_rows > 0, {"_further", &Results::final_further, {model.further_rows, n}});
  add(trajectory && inertia && output.keeps_own_velocity,
      {"_own_velocity", &Results::next_velocity, {n}});
  add(trajectory, {"mean_frequency", &Results::mean_frequency, {n}});
  add(averages, {"r", &Results::r_average, {}});
  add(averages, {"metastability", &Results::metastability, {}});
  add(exponents, {"exponents", &Results::exponents, {output.exponents}});
  add(exponents, {"error", &Results::exponent_errors, {output.exponents}});
  add(exponents, {"dimension", &Results::dimension, {}});
  add(kicks, {"kicks", &Results::kick, {2}});
  add(kicks, {"returned", &Results::returned, {}});
  add(output.kicks.stop_on_drift, {"drifts", &Results::drifts, {}});
  add(kicks && output.kicks.max_velocity < infinity, {"survived", &Results::survived, {}});
  add(pair_width > 0, {"phase_locking", &Results::phase_locking, {n, pair_width * n}});
  return arrays;
}

}  // namespace

std::size_t OutputArray::size() const {
  return std::max<std::size_t>(axes[0], 1) * std::max<std::size_t>(axes[1], 1);
}

Batch::Batch(std::vector<Job> jobs, std::vector<double> stages)
    : jobs_(std::move(jobs)), arrays_(wanted_arrays(jobs_[0].problem)), stages_(std::move(stages)) {
  std::vector<const Problem*> distinct;
  std::size_t members = 0;
  for (Job& job : jobs_) {
    job.end = members += job.count;
    if (jobs_.size() == 1) break;
    const auto same = std::find_if(distinct.begin(), distinct.end(), [&](const Problem* other) {
      return have_one_structure(job.problem, *other);
    });
    job.problem.structure = static_cast<std::size_t>(same - distinct.begin());
    if (same == distinct.end()) distinct.push_back(&job.problem);
  }
}

double Batch::seconds_per_run() const {
  constexpr double seconds_per_work = 2e-9;
  double sum = 0;
  for (const Job& job : jobs_) {
    const auto& [model, method, output] =
        std::tie(job.problem.model, job.problem.method, job.problem.output);
    const double* omega = job.omega.data == nullptr ? model.omega : row(job.omega, 0);
    const auto [slowest, fastest] = std::minmax_element(omega, omega + model.n);
    const double rate =
        std::max(*fastest - *slowest, std::abs(model.coupling) * model.stiffness.reach);
    const double evaluations =
        100 + (output.t_end - output.t_start) * (method.dt > 0 ? 4 / method.dt : 10 * rate);
    sum += evaluations * (work_per_evaluation(model) + 4) *
           (1 + 0.3 * static_cast<double>(model.tangents));
  }
  return seconds_per_work * sum / static_cast<double>(jobs_.size());
}

void Batch::get_problem(std::size_t member, Problem& problem) {
  const Job& job = *std::partition_point(jobs_.begin(), jobs_.end(),
                                         [&](const Job& other) { return other.end <= member; });
  const std::size_t k = member - (job.end - job.count);
  const std::size_t run = member * stages() + stage_;
  problem = job.problem;
  Start& start = problem.start;
  const auto take = [k](const Rows& rows, const double*& value) {
    if (rows.data != nullptr) value = row(rows, k);
  };
  take(job.omega, problem.model.omega);
  take(job.theta0, start.theta);
  take(job.velocity0, start.velocity);
  take(job.history, start.history);
  if (job.coupling.data != nullptr) problem.model.coupling = *row(job.coupling, k);
  start.stream += k + stage_ * job.streams_per_stage;

  Results& own = problem.results;
  for (const OutputArray& array : arrays_)
    own.*array.field = results.*array.field + run * array.size();
  own.outcome = &outcomes[run];
  if (!histories.empty()) own.history = &histories[member];
  if (stages_.empty()) return;
  problem.model.coupling = stages_[stage_];
  own.next_theta = &carried_[2 * member * problem.model.n];
  if (problem.model.inertia != nullptr) own.next_velocity = own.next_theta + problem.model.n;
  if (stage_ == 0) return;
  start.theta = own.next_theta;
  start.velocity = own.next_velocity;
  if (problem.model.delay.longest == 0) return;
  start.history = own.history->table.data();
  start.history_length = own.history->table.size();
}

void Batch::integrate(const Team& team) {
  const auto is_delayed = [](const Job& job) { return job.problem.model.delay.longest > 0; };
  const std::size_t members = jobs_.back().end;
  const bool keeps_history = jobs_[0].problem.output.keeps_history || !stages_.empty();
  outcomes.resize(runs());
  if (keeps_history && std::any_of(jobs_.begin(), jobs_.end(), is_delayed))
    histories.resize(members);
  if (!stages_.empty()) carried_.resize(2 * members * jobs_[0].problem.model.n);
  for (stage_ = 0; stage_ < stages(); ++stage_) integrate_stage(team);
}

/// Shares the threads out: between members if there are enough, else within each.
void Batch::integrate_stage(const Team& team) {
  // A run takes some hundreds of evaluations, so this much in one evaluation repays a wake-up.
  constexpr double batch_work_per_thread = 256;
  // Above this a system overflows the cache of one core, and is better spread over all.
  constexpr double large_system = 32768;

  const std::size_t members = jobs_.back().end;
  double work = 0;
  bool in_lanes = true;
  for (const Job& job : jobs_) {
    work = std::max(work, work_per_evaluation(job.problem.model));
    in_lanes = in_lanes && job.problem.method.in_lanes;
  }
  const std::size_t at_once = in_lanes ? KURASYNC_ACTIVE(driver_kernels).lanes : 1;
  const std::size_t groups = (members + at_once - 1) / at_once;
  std::size_t slots = 1;
  if (groups > 1) {
    const std::size_t threads =
        useful_threads(team, (work + 16) * static_cast<double>(members), batch_work_per_thread);
    const bool within = !in_lanes && work > large_system && members < 4 * threads;
    slots = within ? 1 : std::min(groups, threads);
  }
  // Neighbouring members share cache lines in the outputs, so small ones go out in runs.
  Dispenser dispenser(members, in_lanes ? std::clamp<std::size_t>(groups / (8 * slots), 1, 64) : 1);
  const Team inner{slots > 1 ? 1 : team.threads, team.monitor};
  run_slots(team, slots, [&](std::size_t) { run_members(inner, *this, dispenser); });
}

}  // namespace kurasync
