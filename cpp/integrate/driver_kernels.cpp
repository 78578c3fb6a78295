// The one loop of the integrator. It takes members from a queue, steps them to their ends and
// refills their lanes. Nothing that a member computes depends on its lane or its neighbours.
#include "integrate/callbacks.hpp"
#include "integrate/tstops.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

template <class Layout>
class Driver final : public Run<Layout> {
 public:
  Driver(const Team& threads, MemberQueue& queue, const Problem& first, Scheme own,
         Stepper* (*make_stepper)(Run<Layout>&))
      : Run<Layout>(threads, first, own), queue_(queue), phases_(run_), callbacks_(run_, phases_) {
    run_.stepper.reset(make_stepper(run_));
  }

  void run() override {
    const double work = work_per_evaluation(run_.problem().model);
    const size_t steps_per_checkpoint = 1 + static_cast<size_t>(5e4 / (work + 100));
    size_t until_checkpoint = steps_per_checkpoint;
    exhausted_ = false;
    while (refill()) {
      if (run_.active != 0) take_step();
      if (--until_checkpoint > 0) continue;
      report_progress();
      until_checkpoint = steps_per_checkpoint;
    }
    report_progress();
  }

  KURASYNC_NOINLINE void finish(size_t system, Status status, bool locked) override {
    run_.stepper->finish_member(system);
    const RunStatistics& all = release(system, true);
    Outcome& outcome = *run_.problem(system).results.outcome;
    const auto count = [](double value) { return static_cast<std::int64_t>(value); };
    outcome = {all.t,  count(all.steps), count(all.rejected), count(all.evaluations),
               locked, status,           all.schemes};
    for (Callback* callback : callbacks_) callback->finish_member(system, outcome);
    unreported_ += 1;
  }

  void switch_scheme(size_t system, Scheme next) override {
    release(system, false);
    for (Callback* callback : callbacks_) callback->hand_over(system);
    phases_.write_solver_state(system, queue_.hand_over(run_.members[system], next));
  }

 private:
  static constexpr LaneSet all_systems = (1U << Layout::systems) - 1U;

  KURASYNC_INLINE void take_step() {
    Step step;
    run_.stepper->attempt(step);
    if (Layout::lanes(step.accepted & (step.t_next > run_.observed_from)) != 0) {
      for (Callback* callback : callbacks_) {
        const Mask wanted = step.accepted & (step.t_next > callback->observes_from);
        if (Layout::lanes(wanted) != 0) callback->on_step_accepted(step);
      }
      gather_requests();
    }
    run_.t = select(step.accepted, step.t_next, run_.t);
    run_.steps += select(step.accepted, splat(1), Vec{});
    run_.rejected += select(step.accepted, Vec{}, splat(1));
    run_.stepper->commit(step.accepted);
    for_lanes(step.broken, [&](size_t system) { finish(system, Status::broke_down, false); });
    const Mask due =
        (run_.t >= due_time_) | (run_.steps >= due_steps_) | (run_.spread() <= due_spread_);
    if (const LaneSet systems = Layout::lanes(step.accepted & due)) handle_events(systems);
  }

  KURASYNC_NOINLINE void handle_events(LaneSet systems) {
    for (Callback* callback : callbacks_) {
      const Mask due = (run_.t >= callback->due_time) | (run_.steps >= callback->due_steps) |
                       (run_.spread() <= callback->due_spread);
      if (const LaneSet own = systems & run_.active & Layout::lanes(due))
        callback->handle_event(own);
    }
    const Problem& problem = run_.problem();
    const auto where = [&](Mask mask) { return systems & run_.active & Layout::lanes(mask); };
    for_lanes(where(run_.t >= problem.output.t_end),
              [&](size_t system) { finish(system, Status::finished, false); });
    for_lanes(where(run_.steps >= problem.method.max_steps),
              [&](size_t system) { finish(system, Status::out_of_steps, false); });
    if (const LaneSet stopped = where(run_.t >= run_.tstop)) {
      for_lanes(stopped, [&](size_t system) { set_tstop(system); });
      run_.stepper->on_tstop(Layout::mask(stopped));
    }
    gather_requests();
  }

  KURASYNC_INLINE void gather_requests() {
    Vec observed = splat(infinity);
    Vec time = run_.tstop;
    Vec count = splat(run_.problem().method.max_steps);
    Vec spread = splat(-infinity);
    for (const Callback* callback : callbacks_) {
      observed = min(observed, callback->observes_from);
      time = min(time, callback->due_time);
      count = min(count, callback->due_steps);
      spread = max(spread, callback->due_spread);
    }
    run_.observed_from = observed;
    due_time_ = time;
    due_steps_ = count;
    due_spread_ = spread;
  }

  void set_tstop(size_t system) {
    assign<Layout>(run_.tstop, system,
                   splat(next_tstop(run_.problem(system), lane(run_.t, system))));
  }

  /// Starts members in the idle lanes. False when all work is done.
  KURASYNC_INLINE bool refill() {
    if (run_.active == all_systems || exhausted_) return run_.active != 0;
    start_members();
    return true;
  }

  KURASYNC_NOINLINE void start_members() {
    const size_t structure = run_.problem().structure;
    LaneSet fresh = 0;
    for_lanes(all_systems & ~run_.active, [&](size_t system) {
      exhausted_ = !queue_.next(run_.scheme, structure, run_.members[system]);
      if (exhausted_) return;
      const RunStatistics& so_far = run_.members[system].statistics;
      assign<Layout>(run_.t, system, splat(so_far.t));
      assign<Layout>(run_.steps, system, splat(so_far.steps));
      assign<Layout>(run_.rejected, system, splat(so_far.rejected));
      assign<Layout>(run_.evaluations, system, splat(so_far.evaluations));
      assign<Layout>(run_.stable_step, system, splat(stable_step(run_.problem(system).model)));
      set_tstop(system);
      for (Callback* callback : callbacks_) callback->start_member(system);
      run_.stepper->start_member(system);
      fresh |= 1U << system;
    });
    if (fresh == 0) return;
    run_.active |= fresh;
    run_.stepper->start(Layout::mask(fresh));
    handle_events(fresh);
  }

  /// Takes a member out of its lane, and brings its statistics up to date.
  const RunStatistics& release(size_t system, bool at_end) {
    RunStatistics& all = run_.members[system].statistics;
    // A scheme that gave a member back at once has not run.
    const bool has_run = lane(run_.steps + run_.rejected, system) > all.steps + all.rejected;
    if (has_run || (at_end && all.schemes == 0)) all.schemes |= only(run_.scheme);
    all.t = lane(run_.t, system);
    all.steps = lane(run_.steps, system);
    all.rejected = lane(run_.rejected, system);
    all.evaluations = lane(run_.evaluations, system);
    run_.active &= ~(1U << system);
    return all;
  }

  void report_progress() {
    const Output& output = run_.problem().output;
    double under_way = 0;
    for_lanes(run_.active, [&](size_t system) {
      under_way += (lane(run_.t, system) - output.t_start) / (output.t_end - output.t_start);
    });
    checkpoint(run_.team, unreported_ + under_way);
    unreported_ = -under_way;
  }

  /// The earliest that any callback, a tstop or max_steps needs attention.
  Vec due_time_{}, due_steps_{}, due_spread_{};
  Run<Layout>& run_ = *this;
  MemberQueue& queue_;
  Phases<Layout> phases_;
  Callbacks<Layout> callbacks_;
  double unreported_ = 0;
  bool exhausted_ = false;
};

template <class Layout>
Engine* make_driver(const Team& team, MemberQueue& queue, const Problem& problem, Scheme scheme) {
  Stepper* (*maker)(Run<Layout>&) = make_stochastic;
  if (scheme == Scheme::rk45) maker = make_rk45;
  if (scheme == Scheme::dop853) maker = make_dop853;
  if constexpr (Layout::over_nodes) {
    if (scheme == Scheme::rodas) maker = make_rodas;
    if (scheme == Scheme::trapezoid) maker = make_trapezoid;
    if (scheme == Scheme::moebius) maker = make_moebius;
    if (scheme == Scheme::multirate) maker = make_multirate;
  }
  return new Driver<Layout>(team, queue, problem, scheme, maker);
}

Engine* make(const Team& team, MemberQueue& queue, const Problem& problem, Scheme scheme) {
  const bool in_lanes = problem.method.in_lanes && scheme < Scheme::rodas;
  const auto maker = in_lanes ? make_driver<SimdOverMembers> : make_driver<SimdOverNodes>;
  return maker(team, queue, problem, scheme);
}

}  // namespace

const DriverKernels driver_kernels = {make, width};

}  // namespace kurasync::KURASYNC_ISA
