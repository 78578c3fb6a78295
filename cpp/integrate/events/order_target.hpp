// The event of stop_at_r: ends a run where r first reaches its target.
#pragma once

#include "integrate/observers/order_trace.hpp"
#include "integrate/run.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class OrderTarget final : public Callback {
 public:
  explicit OrderTarget(Run<Layout>& run) : run_(run), target_(run.problem().output.stop_at_r) {
    if (!(target_ < infinity)) return;
    observes_from = splat(-infinity);
    run.traced_from = -infinity;
  }

  void start_member(size_t system) override { assign<Layout>(due_time, system, run_.t); }

  /// Rejects an adaptive step in which r passes the target, even if it falls back before the
  /// end, and makes the next try end at that time.
  void on_step_accepted(Step& step) override {
    // Within a step, r rises above its chord by at most h^2 max abs(r'') / 8.
    const Vec angle = step.relative_angle;
    const Vec bulge = 0.125 * angle * (angle + 5.0 * step.h / run_.stable_step);
    const Mask near =
        step.accepted & (max(step.r_start, step.r_end) + bulge + step.ripple >= target_);
    if (Layout::lanes(near) == 0) return;
    Step exact = step;
    run_.stepper->include_ripple(exact);
    if (run_.problem().method.dt == 0) {
      const Vec crossing = first_crossing(Layout::lanes(near), exact);
      run_.tstop = select(crossing < step.t_next, crossing, run_.tstop);
      step.accepted = step.accepted & (crossing == step.t_next);
    }
    due_time = select(step.accepted & (exact.r_end >= target_), step.t_next, due_time);
  }

  void handle_event(LaneSet due) override {
    due_time = select(Layout::mask(due), splat(infinity), due_time);
    run_.stepper->state();
    const LaneSet reached = due & Layout::lanes(magnitude(run_.order) >= target_);
    if (reached != due) run_.stepper->restart();
    for_lanes(reached, [&](size_t system) { run_.finish(system, Status::finished, false); });
  }

 private:
  /// For each of `systems`, the time inside the step at which r first reaches the target. For all
  /// others, and if that time is the end itself, t_next.
  KURASYNC_NOINLINE Vec first_crossing(LaneSet systems, const Step& step) {
    // A step that ends with r this little above the target ends on it.
    constexpr double slack = 1e-12;
    const double accuracy = std::fmin(std::fmax(10 * run_.problem().method.tol, 1e-13), 1e-5);
    Vec crossing = step.t_next;
    const auto search = [&](size_t system, const OrderCurve& curve, double begin, double length) {
      const double place = curve.first_reach(target_ + slack / 2);
      if (place > 1) return true;
      const double fraction = begin + place * length;
      const double excess = lane(step.r_end, system) - target_;
      if (fraction > 0.999 && excess >= 0 && excess <= slack) return false;
      const double t = lane(step.t, system);
      const double time =
          std::fmax(t + fraction * lane(step.h, system), t * (1 + 0x1p-51) + 0x1p-1000);
      assign<Layout>(crossing, system, min(splat(time), step.t_next));
      return false;
    };
    trace_order<Layout>(run_.team, systems, step, Vec{}, accuracy, *run_.stepper, search);
    return crossing;
  }

  Run<Layout>& run_;
  double target_;
};

}  // namespace kurasync::KURASYNC_ISA
