// The event of stop_on_lock="proved": ends a run once a LockProof shows where it will end.
#pragma once

#include "integrate/events/lock_proof.hpp"
#include "integrate/run.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class ProofWatch final : public Callback {
 public:
  explicit ProofWatch(Run<Layout>& run) : run_(run) {}

  void start_member(size_t system) override {
    const bool possible = may_have_energy(run_.problem(system).model);
    assign<Layout>(due_steps, system, possible ? run_.steps : splat(infinity));
    assign<Layout>(due_time, system, splat(possible ? run_.problem().output.t_end : infinity));
  }

  void handle_event(LaneSet due) override {
    // A try costs about as much as a step.
    due_steps = select(Layout::mask(due), max(run_.steps + 4.0, 1.1 * run_.steps), due_steps);
    for_lanes(due, [&](size_t system) { try_proof(system); });
  }

 private:
  void try_proof(size_t system) {
    Layout& layout = run_.layout;
    const Member& member = run_.members[system];
    const Problem& problem = member.problem;
    if (!proof_) {
      proof_.reset(make_lock_proof(run_.team));
      theta_ = layout.template take_exactly<double>(2 * problem.model.n);
    }
    double* velocity = problem.model.inertia == nullptr ? nullptr : theta_ + problem.model.n;
    const States y = run_.stepper->state();
    for (size_t i = 0; i < layout.size(); ++i) {
      layout.write(theta_, i, system, y.phase(i));
      if (velocity != nullptr) layout.write(velocity, i, system, y.velocity(i));
    }
    const double fastest =
        proof_->prove(problem.model, member.frame.pivot + member.frame.shift, theta_, velocity);
    const double* survived = problem.results.survived;
    const bool watched =
        survived != nullptr && *survived > 0 && lane(run_.t, system) < problem.output.t_end;
    if (!(fastest < (watched ? problem.output.kicks.max_velocity : infinity))) return;
    // Only a trajectory is about the way there. All other results are about the locked state.
    if (problem.output.question != Question::trajectory) {
      for (size_t i = 0; i < layout.size(); ++i) {
        assign<Layout>(y.phase(i), system, layout.read(theta_, i));
        if (velocity != nullptr) assign<Layout>(y.velocity(i), system, layout.read(velocity, i));
      }
      if (problem.output.question == Question::averages) {
        run_.stepper->on_state_changed(Layout::mask(1U << system));
      }
    }
    run_.finish(system, Status::finished, true);
  }

  Run<Layout>& run_;
  Owned<LockProof> proof_;
  double* theta_ = nullptr;
};

}  // namespace kurasync::KURASYNC_ISA
