// Whether a run has locked, where there is no delay, forcing or noise.
#pragma once

#include "integrate/events/lock_test.hpp"
#include "integrate/run.hpp"

namespace kurasync::KURASYNC_ISA {

/// Picks out, cheaply, the systems that may be near a lock, and hands them to a LockTest.
///
/// Within an angle of a lock, the frequencies differ by at most that angle times the fastest rate.
/// That only rules states out: the slowest rate may be smaller by any factor.
template <class Layout>
class LockWatch final : public Callback {
 public:
  explicit LockWatch(Run<Layout>& run)
      : run_(run),
        theta_(take()),
        velocity_(run.problem().model.inertia == nullptr ? nullptr : take()),
        omega_(Layout::over_nodes ? nullptr : take()),
        final_tolerance_(std::fmin(std::fmax(10 * run.problem().method.tol, 1e-5), 1e-3)),
        // Stopping asks for more, so that the state left behind is about as good as `tol`.
        stop_tolerance_(
            std::fmin(std::fmax(2 * run.problem().method.tol, 1e-11), final_tolerance_)) {}

  void start_member(size_t system) override {
    // Even the fastest of all modes is a few times slower than the bound on the rates.
    constexpr double share_of_bound = 0.25;
    constexpr double first_pause = 6;
    const Output& output = run_.problem().output;
    // The second rate lets through the rounding of frequencies that no force acts on.
    rate_ = max(2.5 / run_.stable_step, splat(1 / (output.t_end - output.t_start)));
    retries_[system] = {0, 0, first_pause};
    if (output.stop_on_lock) due_spread = share_of_bound * stop_tolerance_ * rate_;
  }

  void handle_event(LaneSet due) override {
    for_lanes(due & Layout::lanes(run_.t < run_.problem().output.t_end), [&](size_t system) {
      const Retry& retry = retries_[system];
      if (lane(run_.steps, system) < retry.steps && lane(run_.spread(), system) >= retry.spread)
        return;
      if (is_locked(system, stop_tolerance_)) run_.finish(system, Status::finished, true);
    });
  }

  void finish_member(size_t system, Outcome& outcome) override {
    if (outcome.status != Status::finished || outcome.locked) return;
    outcome.locked = is_locked(system, final_tolerance_);
  }

 private:
  /// After a failed test, the next one waits for this many steps or this spread of the frequencies.
  struct Retry {
    double steps, spread, pause;
  };

  double* take() { return reinterpret_cast<double*>(run_.layout.take()); }

  bool is_locked(size_t system, double tolerance) {
    const Problem& problem = run_.problem(system);
    if (lane(run_.t, system) < problem.model.schedule.settled) return false;
    const States y = run_.stepper->state();
    const double spread = lane(run_.spread(), system);
    if (!(spread <= 2 * tolerance * lane(rate_, system))) return false;
    const Layout& layout = run_.layout;
    const Vec* omega = run_.stepper->omega();
    for (size_t i = 0; i < layout.size(); ++i) {
      layout.write(theta_, i, system, y.phase(i));
      if (velocity_ != nullptr) layout.write(velocity_, i, system, y.velocity(i));
      if (!Layout::over_nodes) layout.write(omega_, i, system, omega[i]);
    }
    Retry& retry = retries_[system];
    const Extremes& frequencies = run_.frequencies;
    const LockCandidate candidate{
        theta_, velocity_, Layout::over_nodes ? reinterpret_cast<const double*>(omega) : omega_,
        lane(0.5 * (frequencies.slowest + frequencies.fastest), system), tolerance};
    double distance = distance_in_closed_form(problem.model, candidate);
    if (distance != distance) {
      if (!test_) test_.reset(make_lock_test(run_.team));
      distance = test_->distance(problem, candidate);
    }
    if (distance <= tolerance) return true;
    // The distance falls as the spread does, unless rounding or a swing hides that.
    retry = {lane(run_.steps, system) + retry.pause,
             std::fmax(0.8 * tolerance / distance, 1e-6) * spread, 1.25 * retry.pause};
    return false;
  }

  Vec rate_{};
  Run<Layout>& run_;
  Owned<LockTest> test_;
  Retry retries_[Layout::systems] = {};
  double *theta_, *velocity_, *omega_;
  double final_tolerance_, stop_tolerance_;
};

}  // namespace kurasync::KURASYNC_ISA
