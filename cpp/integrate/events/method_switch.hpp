// The event that asks, now and then, whether another scheme should go on with a member.
#pragma once

#include "integrate/run.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class MethodSwitch final : public Callback {
 public:
  explicit MethodSwitch(Run<Layout>& run) : run_(run) {}

  void start_member(size_t system) override {
    const RunStatistics& so_far = run_.members[system].statistics;
    last_checks_[system] = {so_far.t, so_far.steps, so_far.rejected};
    assign<Layout>(due_steps, system, run_.steps);
  }

  void handle_event(LaneSet due) override {
    const Problem& problem = run_.problem();
    const Mask going_on = (run_.t < problem.output.t_end) & (run_.steps < problem.method.max_steps);
    for_lanes(due & Layout::lanes(going_on), [&](size_t system) { check(system); });
  }

 private:
  struct Counts {
    double t, steps, rejected;
  };

  void check(size_t system) {
    RunStatistics& on_arrival = run_.members[system].statistics;
    Stepper& stepper = *run_.stepper;
    const Counts now{lane(run_.t, system), lane(run_.steps, system), lane(run_.rejected, system)};
    const Counts last = last_checks_[system];
    const double share = 1 / std::fmax(now.steps - last.steps, 1);
    const SwitchDecision decision = check_method_switch(
        run_.problem(system),
        {run_.scheme, now.t, now.steps - on_arrival.steps, now.steps, (now.t - last.t) * share,
         1 + (now.rejected - last.rejected) * share, stepper.step_size(system),
         lane(run_.stable_step, system), lane(run_.spread(), system), stepper.solve_cost(),
         on_arrival.switches});
    on_arrival.switches = decision.switches;
    last_checks_[system] = now;
    assign<Layout>(due_steps, system, run_.steps + decision.steps);
    if (decision.next_step > 0) stepper.set_step_size(system, decision.next_step);
    if (decision.scheme != run_.scheme) run_.switch_scheme(system, decision.scheme);
  }

  Run<Layout>& run_;
  Counts last_checks_[Layout::systems] = {};
};

}  // namespace kurasync::KURASYNC_ISA
