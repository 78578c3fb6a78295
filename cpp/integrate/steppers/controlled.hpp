// Makes a Stepper of a scheme such as DormandPrince, by giving it equations, a choice of step
// sizes, and for a delay a history. Only this is compiled for every combination of scheme and
// model.
#pragma once

#include "integrate/observers/order_trace.hpp"
#include "integrate/run.hpp"
#include "integrate/steppers/delayed_step.hpp"
#include "integrate/steppers/step_control.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Formula>
class Controlled final : public Stepper {
 public:
  using Equations = typename Formula::Equations;
  using Layout = typename Equations::Layout;
  using State = typename Equations::State;

  explicit Controlled(Run<Layout>& run)
      : history_(run.problem().model.delay.longest == 0
                     ? nullptr
                     : (Formula::stochastic ? make_grid_history : make_smooth_history)(
                           run.team, run.problem())),
        equations_(run.team, run.layout, run.problem().model, history_.get()),
        formula_(equations_, run.problem()),
        control_(run.problem()),
        run_(run),
        scratch_(run.layout.template take<State>()) {}

  void start_member(size_t system) override {
    const Member& member = run_.members[system];
    const Problem& problem = member.problem;
    equations_.start_member(system, problem.model, member.frame, member.statistics.t,
                            problem.output.t_end - problem.output.t_start);
    if constexpr (may_delay) {
      if (delayed()) equations_.coupling().delay().start_member(member.frame, state());
      if (delayed()) longest_angle_ = longest_history_angle(problem.method.tol);
    }
    if constexpr (implicit) formula_.start_member(member.frame);
    if constexpr (Formula::stochastic) formula_.start_member(system, problem);
    control_.start_member(system, lane(run_.stable_step, system));
    mixes_orders_ = mixes_orders_ || mixes_orders(problem.model);
  }

  void start(Mask systems) override {
    report_ = formula_.start(systems, run_.t);
    control_.start(systems, report_.extremes);
    take_report(systems, 1);
  }

  void attempt(Step& step) override {
    const Mask active = Layout::mask(run_.active);
    const Vec t = run_.t;
    const bool follows_r = run_.traced_from < infinity;
    if (follows_r) {
      const Vec longest = longest_traced_angle / run_.spread();
      control_.limit_step_size(select(t >= run_.traced_from, longest, splat(infinity)));
    }
    const Vec t_next = select(active, control_.propose(t, run_.tstop), t);
    // Taking h as a difference of times keeps the clock exact, however late it gets.
    const Vec h = t_next - t;
    const bool dense = Layout::lanes(active & (t_next > run_.observed_from)) != 0;
    const bool averaged = follows_r && Layout::lanes(active & (t_next > run_.averaged_from)) != 0;
    step.t = t_ = t;
    step.t_next = t_next;
    step.h = h_ = h;
    take_stages({t, t_next, h, run_.steps, dense || delayed(), averaged});
    step.accepted = control_.accept_step(h, report_, t_next == run_.tstop) & (h > 0.0);
    step.broken = run_.active & ~Layout::lanes(step.accepted | control_.can_shorten(h, t));
    if (!follows_r) return;
    step.r_start = magnitude(run_.order);
    step.r_end = magnitude(report_.order);
    step.relative_angle =
        h * max(run_.spread(), report_.extremes.fastest - report_.extremes.slowest);
    step.ripple = 0;
    step.mean = {Vec{}, Vec{}, splat(infinity)};
    if constexpr (traits.has_mean_of_r) {
      if (averaged) step.mean = formula_.mean_of_r(step);
    }
  }

  void commit(Mask accepted) override {
    if constexpr (traits.evaluations_to_interpolate > 0) {
      const Vec extra = splat(traits.evaluations_to_interpolate);
      run_.evaluations += select(Layout::mask(interpolated_), extra, Vec{});
    }
    formula_.commit(accepted);
    run_.evaluations += double{traits.evaluations};
    restore_equations();
    if (delayed() && Layout::lanes(accepted) != 0) history_->advance(lane(run_.t, 0));
    take_report(accepted, 0);
  }

  /// Moves the systems that have reached the end of a piece of the schedule on to the next.
  void on_tstop([[maybe_unused]] Mask systems) override {
    if constexpr (Equations::general) {
      auto& schedule = equations_.coupling().schedule();
      const Mask changed = systems & (run_.t >= schedule.next_change());
      if (Layout::lanes(changed) == 0) return;
      for_lanes(Layout::lanes(changed), [&](size_t system) {
        schedule.enter(system, run_.problem(system).model.schedule, lane(run_.t, system));
      });
      on_state_changed(changed);
    }
  }

  void on_state_changed(Mask systems) override {
    report_ = formula_.start(systems, run_.t);
    take_report(systems, 1);
  }

  void restart() override {
    moved_equations_ = true;
    restore_equations();
  }

  void finish_member(size_t system) override {
    if (delayed()) history_->save(lane(run_.t, system));
  }

  States state() override { return States(formula_.state()); }
  [[nodiscard]] const Vec* omega() const override { return equations_.omega(); }

  States reported_state() override {
    const States reported = with_velocities(formula_.state(), {run_.t, Vec{}}, Vec{});
    restore_equations();
    return reported;
  }

  States rhs() override {
    const State* y = formula_.state();
    equations_.move_to(y, {run_.t, Vec{}});
    const auto view = equations_.view();
    for (size_t i = 0; i < run_.layout.size(); ++i) scratch_[i] = view.rhs(i, y[i]);
    return States(scratch_);
  }

  Vec* restoring_forces() override {
    if constexpr (Equations::general) {
      const Moment now{run_.t, Vec{}};
      return equations_.coupling().restoring_forces(equations_.move_to(formula_.state(), now), now);
    }
    return nullptr;
  }

  [[nodiscard]] double step_size(size_t system) const override {
    return lane(control_.size(), system);
  }
  void set_step_size(size_t system, double h) override { control_.resize(system, h); }
  [[nodiscard]] double solve_cost() const override {
    if constexpr (implicit) return formula_.solve_cost();
    return 0;
  }

  SinCos order(LaneSet wanted, Vec fraction) override {
    prepare_dense_output(wanted);
    return mean_sincos(
        run_.layout,
        [state = formula_.interpolant(h_, fraction)](size_t i)
            KURASYNC_LAMBDA { return phase_of(state(i)); },
        [](size_t, SinCos) {});
  }

  States states(LaneSet wanted, Vec fraction, bool velocities) override {
    prepare_dense_output(wanted);
    run_.layout.for_blocks(
        [state = formula_.interpolant(h_, fraction), to = scratch_](size_t begin, size_t end) {
          for (size_t i = begin; i < end; ++i) to[i] = state(i);
        });
    if (!velocities) return States(scratch_);
    if constexpr (Equations::general) {
      const auto state = formula_.interpolant(h_, fraction);
      for (size_t i = run_.layout.size(); i < run_.layout.state_size(); ++i) scratch_[i] = state(i);
    }
    return with_velocities(scratch_, {t_, fraction * h_}, fraction);
  }

 private:
  static constexpr SchemeTraits traits = Formula::traits;
  /// An implicit scheme also has start_member(frame), longest_step() and solve_cost().
  static constexpr bool implicit = traits.scheme == Scheme::rodas;
  static constexpr bool may_delay = Equations::general && Layout::over_nodes && !implicit;

  [[nodiscard]] bool delayed() const { return may_delay && history_; }

  KURASYNC_INLINE void take_stages(const StepRequest& request) {
    constexpr bool records = may_delay && !Formula::stochastic;
    if (records && delayed()) history_->open(lane(request.h, 0));
    for (int tries = 1;; ++tries) {
      report_ = formula_.attempt(request);
      interpolated_ = 0;
      if constexpr (records) {
        const auto record = [this](size_t node) {
          equations_.coupling().delay().record(node, states(1, splat(history_node(node)), false));
        };
        if (delayed() && needs_another_try(*history_, run_.problem().method, request.h, tries,
                                           report_.extremes, record)) {
          run_.evaluations += double{traits.evaluations + traits.evaluations_to_interpolate};
          continue;
        }
      }
      return;
    }
  }

  /// Makes the last report the present state of some systems, which took so many evaluations more.
  KURASYNC_INLINE void take_report(Mask systems, double evaluations) {
    const Extremes& at = report_.extremes;
    if (evaluations > 0) run_.evaluations += select(systems, splat(evaluations), Vec{});
    run_.order = {select(systems, report_.order.sin, run_.order.sin),
                  select(systems, report_.order.cos, run_.order.cos)};
    run_.frequencies.slowest = select(systems, at.slowest, run_.frequencies.slowest);
    run_.frequencies.fastest = select(systems, at.fastest, run_.frequencies.fastest);
    if (delayed() && Layout::lanes(systems) != 0) {
      control_.limit_step_size(longest_angle_ / abs(top_speed(at)));
    }
    if constexpr (implicit) control_.limit_step_size(formula_.longest_step());
  }

  void prepare_dense_output(LaneSet wanted) {
    if constexpr (traits.evaluations_to_interpolate > 0) {
      if (interpolated_ == 0) formula_.prepare_interpolant(h_);
    }
    interpolated_ |= wanted;
  }

  /// `y`, at this fraction of a step, with the velocities that users are given. Schemes keep none
  /// for oscillators without inertia, and Verlet's need a correction.
  KURASYNC_NOINLINE States with_velocities(State* y, [[maybe_unused]] const Moment& at,
                                           [[maybe_unused]] Vec fraction) {
    if constexpr (Equations::second_order) {
      constexpr bool corrects = traits.scheme == Scheme::verlet;
      if (!mixes_orders_ && !corrects) return States(y);
      equations_.move_to(y, at);
      moved_equations_ = true;
      const auto view = equations_.view();
      for (size_t i = 0; i < run_.layout.state_size(); ++i) {
        scratch_[i] = {y[i].phase, view.rhs(i, y[i]).phase};
      }
      if constexpr (corrects) formula_.correct_velocities(scratch_, at, fraction);
      return States(scratch_);
    }
    return States(y);
  }

  /// The schemes for noise count on the equations to stay at the present state between steps.
  KURASYNC_INLINE void restore_equations() {
    if constexpr (Formula::stochastic) {
      if (moved_equations_) formula_.start(Mask{}, run_.t);
      moved_equations_ = false;
    }
  }

  /// Of the last attempt.
  StepReport report_{};
  Vec t_{}, h_{};
  Owned<History> history_;
  double longest_angle_ = 0;
  Equations equations_;
  Formula formula_;
  StepControl<Formula> control_;
  Run<Layout>& run_;
  State* scratch_;
  /// The systems whose dense output has been used since the last attempt.
  LaneSet interpolated_ = 0;
  bool mixes_orders_ = false, moved_equations_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
