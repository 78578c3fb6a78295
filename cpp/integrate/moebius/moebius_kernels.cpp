// The stepper of the Moebius scheme. It integrates maps, window by window. The phases themselves
// are written only when the driver asks for them, or when a new plan is needed.
#include "integrate/moebius/windows.hpp"
#include "integrate/run.hpp"
#include "model/equations.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

/// r as the time average sees it, which cannot follow the fast ripple that far outliers cause. A
/// ripple of mean square v raises the mean of r to sqrt(r^2 + v / 2), and its variance by v / 2.
class SmoothedOrder final : public DenseOutput {
 public:
  explicit SmoothedOrder(Windows& windows)
      : windows_(windows), variance_(windows.outliers().variance()) {}

  Vec raised(Vec squared_r) {
    const Vec r = sqrt(squared_r + variance_ / 2);
    least_ = min(least_, r);
    return r;
  }

  /// Estimates the largest error of those values. It matters where r is as small as the ripple.
  [[nodiscard]] double error() const {
    const double r = lane(least_, 0);
    return variance_ > 0 ? 0.1 * variance_ * variance_ / (r * r * r) : 0;
  }

  SinCos order(LaneSet /*wanted*/, Vec fraction) override {
    return {Vec{}, raised(squared_size(windows_.slow_order(fraction)))};
  }
  States states(LaneSet /*wanted*/, Vec fraction, bool /*with_velocities*/) override {
    return States(windows_.phases(fraction));
  }

 private:
  Vec least_ = splat(infinity);
  Windows& windows_;
  double variance_;
};

template <class Coupling>
class MoebiusStepper final : public Stepper {
 public:
  explicit MoebiusStepper(Run<SimdOverNodes>& run)
      : history_(run.problem().model.delay.longest > 0
                     ? make_smooth_history(run.team, run.problem())
                     : nullptr),
        equations_(run.team, run.layout, run.problem().model, history_.get()),
        run_(run),
        problem_(run.problem()),
        planner_(make_planner(problem_)),
        y_(run.layout.take_zeroed()),
        // A history cannot be handed to another scheme.
        may_switch_(allows_explicit(problem_.method) && !history_) {
    if constexpr (general) forcing_ = {&equations_.coupling(), history_.get()};
  }

  void start_member(size_t /*system*/) override {
    const Member& member = run_.members[0];
    equations_.start_member(0, problem_.model, member.frame, member.statistics.t, 0);
    if (history_) forcing_.coupling->delay().start_member(member.frame, States(y_));
    near_lock_ = false;
    may_use_cells_ = true;
    may_average_ = !general;  // the bounds of outlier_cut.cpp hold for the plain field alone
  }

  void start(Mask /*systems*/) override { evaluate_phases(); }

  void attempt(Step& step) override {
    if (!windows_ && !open_windows()) {
      step.accepted = Mask{};
      step.t_next = run_.t;
      step.broken = 0;
      run_.switch_scheme(0, explicit_scheme(problem_));
      return;
    }
    phases_are_stale_ = true;
    const double t = lane(run_.t, 0);
    const Attempt attempt = windows_->attempt(step);
    const bool passed = attempt == Attempt::passed;
    const bool averaged = passed && (t < run_.averaged_from || find_mean(step));
    step.accepted = SimdOverNodes::mask(averaged ? 1 : 0);
    step.broken = attempt == Attempt::broke_down ? 1 : 0;
    needs_plan_ = attempt == Attempt::outgrown || passed != averaged;
  }

  void commit(Mask accepted) override {
    if (!windows_) return;
    if (lanes_of(accepted) != 0) accept_step();
    if (needs_plan_) restart();
  }

  void on_tstop(Mask /*systems*/) override {
    if (!general || lanes_of(run_.t >= forcing_.coupling->schedule().next_change()) == 0) return;
    forcing_.coupling->schedule().enter(0, problem_.model.schedule, lane(run_.t, 0));
    if (windows_) windows_->restart_rhs();
    if (!phases_are_stale_) evaluate_phases();
  }

  void restart() override {
    state();
    windows_.reset();
  }

  void finish_member(size_t /*system*/) override {
    restart();
    if (history_) history_->save(lane(run_.t, 0));
  }

  States state() override {
    if (phases_are_stale_) {
      windows_->write_present_phases();
      fill_spare_lanes(run_.layout, y_);
      evaluate_phases();
    }
    return States(y_);
  }

  States rhs() override {
    Vec* rates = run_.layout.take();
    equations_.move_to(y_, {run_.t, Vec{}});
    const auto view = equations_.view();
    for (size_t i = 0; i < run_.layout.size(); ++i) rates[i] = view.rhs(i, y_[i]);
    return States(rates);
  }

  Vec* restoring_forces() override {
    state();
    return general ? forcing_.coupling->restoring_forces(run_.order, {run_.t, Vec{}}) : nullptr;
  }

  [[nodiscard]] const Vec* omega() const override { return equations_.omega(); }

  SinCos order(LaneSet /*wanted*/, Vec fraction) override { return windows_->order(fraction); }
  States states(LaneSet /*wanted*/, Vec fraction, bool /*with_velocities*/) override {
    return States(windows_->phases(fraction));
  }
  void include_ripple(Step& step) override { windows_->include_ripple(step); }

 private:
  static constexpr bool general = Coupling::general;

  void evaluate_phases() {
    run_.order = equations_.move_to(y_, {run_.t, Vec{}});
    run_.frequencies =
        finish_rhs(equations_, y_, [](size_t, Vec) KURASYNC_LAMBDA { return Vec{}; });
    run_.evaluations += 1.0;
    phases_are_stale_ = false;
  }

  [[nodiscard]] bool is_near_lock(double r) const {
    return nearly_locked(lane(run_.spread(), 0), strongest_field(problem_.model, r));
  }

  bool make_plan() {
    const Frame frame = run_.members[0].frame;
    const bool near_lock = near_lock_ || is_near_lock(lane(magnitude(run_.order), 0));
    near_lock_ = false;
    if (near_lock && may_use_cells_) {
      may_use_cells_ = false;
      const auto& coupling = equations_.coupling();
      const Moment now{run_.t, Vec{}};
      const SinCos field = general
                               ? forcing_.coupling->common_field(run_.order, now)
                               : lagged(run_.order, scaled(coupling.strength(now), coupling.lag()));
      plan_ = planner_->plan_near_lock(frame, reinterpret_cast<const double*>(y_),
                                       lane(atan2(field.sin, field.cos), 0));
      if (plan_.n_cells > 0) return true;
    }
    if (near_lock && may_switch_) return false;
    plan_ = planner_->plan(frame, may_average_);
    // A second plan means that the run was interrupted, and then needs the outliers resolved.
    may_average_ = false;
    return true;
  }

  /// False if another scheme should go on.
  bool open_windows() {
    if (!make_plan()) return false;
    windows_.reset(new Windows(run_, plan_, equations_.omega(), y_, forcing_));
    average_error_ = 0;
    last_step_ = infinity;
    if (plan_.n_cells > 0 && may_switch_) {
      // If the lock lasts longer than this, a scheme with longer steps takes over.
      const size_t steps_per_pass = run_.layout.size() / windows_->size();
      last_step_ = lane(run_.steps, 0) + 40 + 4 * static_cast<double>(steps_per_pass);
    }
    return true;
  }

  /// Sets the step's mean of r. False if the ripple would make the average too uncertain.
  bool find_mean(Step& step) {
    const double accuracy = accuracy_of_averages(problem_.method.tol);
    SmoothedOrder smoothed(*windows_);
    Step raised = step;
    raised.r_start = smoothed.raised(step.r_start * step.r_start);
    raised.r_end = smoothed.raised(step.r_end * step.r_end);
    step.mean =
        trace_mean<SimdOverNodes>(run_.team, 1, raised, Vec{}, step.r_start, accuracy, smoothed);
    step.mean.squared_rise += windows_->outliers().variance() / 2;
    average_error_ +=
        lane(step.h, 0) * smoothed.error() / (problem_.output.t_end - run_.averaged_from);
    return average_error_ <= accuracy;
  }

  void accept_step() {
    windows_->commit();
    if (history_) history_->advance(windows_->t());
    // The frequencies are known only between the windows, and never with far outliers. But
    // SteadyWatch needs them at each step, so under forcing the last known ones stand.
    if (!general) run_.frequencies = {Vec{}, splat(-infinity), splat(infinity)};
    needs_plan_ = windows_->t() >= problem_.output.t_end || lane(run_.steps, 0) >= last_step_;
    if (needs_plan_) return;
    if (windows_->window_is_over()) {
      windows_->start_window();
    } else if (plan_.n_bins > 0) {
      return;
    }
    if (windows_->outliers().any()) return;
    run_.frequencies = windows_->frequencies();
    needs_plan_ = near_lock_ =
        (may_use_cells_ || may_switch_) && plan_.n_cells == 0 && is_near_lock(windows_->slow_r());
  }

  Owned<History> history_;
  Forcing forcing_{};
  Equations<Coupling, FirstOrder> equations_;
  Run<SimdOverNodes>& run_;
  const Problem& problem_;
  Owned<Planner> planner_;
  Plan plan_{};
  /// Null between two plans.
  Owned<Windows> windows_;
  Vec* y_;
  double last_step_ = 0, average_error_ = 0;
  bool may_switch_, may_average_ = true, may_use_cells_ = true;
  bool phases_are_stale_ = false, needs_plan_ = false, near_lock_ = false;
};

}  // namespace

Stepper* make_moebius(Run<SimdOverNodes>& run) {
  if (!has_mean_field(run.problem().model))
    return new MoebiusStepper<GeneralCoupling<SimdOverNodes>>(run);
  return new MoebiusStepper<MeanField<SimdOverNodes, false>>(run);
}

}  // namespace kurasync::KURASYNC_ISA
