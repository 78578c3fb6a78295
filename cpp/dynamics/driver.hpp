// The loop that takes members from a dispenser, steps them to their ends and refills their lanes.
// Nothing that a system computes depends on its lane or its neighbours.
#pragma once

#include "dynamics/observers/sampler.hpp"
#include "dynamics/observers/stopping.hpp"
#include "dynamics/steppers/step.hpp"
#include "dynamics/steppers/step_control.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Stepper>
class Driver {
 public:
  using Model = typename Stepper::Model;
  using Layout = typename Model::Layout;
  using State = typename Model::State;

  /// `work` is the cost of one evaluation of one system.
  Driver(const Team& team, const Problem& problem, Dispenser& dispenser, double work)
      : layout_(team, problem.physics.n, arrays, work),
        model_(layout_, problem.physics),
        stepper_(model_, problem),
        control_(problem.plan, problem.physics),
        phases_(layout_, problem),
        sampler_(layout_, problem, phases_),
        lock_(team, layout_, problem),
        team_(team),
        problem_(problem),
        plan_(problem.plan),
        dispenser_(dispenser),
        steps_per_checkpoint_(1 + static_cast<size_t>(work_per_checkpoint / (work + 100))),
        watches_r_(plan_.stop_at_r < infinity),
        averages_(plan_.average == Average::over_time) {}

  void run() {
    size_t until_checkpoint = steps_per_checkpoint_;
    while (refill()) {
      if (active_ != 0) step();
      if (--until_checkpoint > 0) continue;
      report_progress();
      until_checkpoint = steps_per_checkpoint_;
    }
    report_progress();
  }

 private:
  static constexpr size_t arrays =
      Model::arrays + Stepper::arrays + Phases<Layout, State>::arrays + LockWatch<Layout>::arrays;
  static constexpr LaneSet all_systems = (1U << Layout::systems) - 1U;
  static constexpr double work_per_checkpoint = 5e4;
  /// A step turns a phase by a few radians at most, so phases stay within a few hundred.
  static constexpr double steps_per_wrap = 128;

  /// Loads members into the idle lanes. False when all work is done.
  KURASYNC_INLINE bool refill() {
    if (active_ == all_systems || exhausted_) return active_ != 0;
    LaneSet fresh = 0;
    for_lanes(all_systems & ~active_, [&](size_t system) {
      if (waiting_.begin == waiting_.end) waiting_ = take(dispenser_);
      exhausted_ = waiting_.begin == waiting_.end;
      if (exhausted_) return;
      load(system, waiting_.begin++);
      fresh |= 1U << system;
    });
    if (fresh != 0) start(fresh);
    return true;
  }

  void load(size_t system, size_t member) {
    const double coupling = *row(problem_.members.coupling, member);
    const double stable = stable_step(problem_.physics.stiffness, coupling);
    const Frame frame = rotating_frame(problem_, member);
    member_[system] = member;
    model_.load(system, row(problem_.members.omega, member), coupling, frame);
    phases_.load(system, member, frame, stepper_.state());
    control_.load(system, stable);
    sampler_.load(system, member);
    lock_.load(system, stable);
    assign<Layout>(key_, system, as_vec(splat_bits(problem_.members.first + member)));
  }

  void start(LaneSet systems) {
    const Mask fresh = Layout::mask(systems);
    active_ |= systems;
    t_ = select(fresh, Vec{}, t_);
    steps_ = select(fresh, Vec{}, steps_);
    rejected_ = select(fresh, Vec{}, rejected_);
    interpolated_ = select(fresh, Vec{}, interpolated_);
    next_wrap_ = select(fresh, splat(steps_per_wrap), next_wrap_);
    limit_ = select(fresh, splat(0), limit_);
    const StepReport report = stepper_.start(fresh);
    control_.start(fresh, report.extremes);
    arrive(fresh, report);
  }

  KURASYNC_INLINE void step() {
    const Mask active = Layout::mask(active_);
    const Vec t_next = control_.propose(t_, steps_, limit_);
    // Taking h as a difference of times keeps the clock exact, however late it gets.
    const Vec h = select(active, t_next - t_, Vec{});
    const bool sampled = Layout::lanes(active & (sampler_.next_time() < t_next)) != 0;
    const StepReport report =
        stepper_.attempt({h, steps_, as_bits(key_), sampled || watches_r_, averages_});
    const Mask passed = control_.judge(h, report, t_next == limit_);
    const Mask moved = h > 0.0;
    Mask accepted = passed & moved;
    const Mask near =
        watches_r_ && control_.adaptive() ? accepted & near_target(h, report) : Mask{};
    if constexpr (Stepper::traits.evaluations_to_interpolate > 0) {
      const Mask inside = near | (accepted & (sampler_.next_time() < t_next));
      if (Layout::lanes(inside) != 0) stepper_.prepare_interpolant(h);
      interpolated_ += select(inside, splat(1), Vec{});
    }
    if (Layout::lanes(near) != 0)
      accepted = aim_at_target(accepted, Layout::lanes(near), h, report);
    if (sampled) sample_inside(accepted, h, t_next);
    if (averages_)
      sampler_.integrate(accepted, t_, t_next, report.r_mean + Stepper::start_weight * r_);
    stepper_.commit(accepted);
    t_ = select(accepted, t_next, t_);
    steps_ += select(accepted, splat(1), Vec{});
    rejected_ += select(accepted, Vec{}, splat(1));
    const LaneSet broken = active_ & ~Layout::lanes((passed & moved) | control_.can_shorten(h, t_));
    for_lanes(broken, [&](size_t system) { finish(system, Status::broke_down, false); });
    arrive(accepted, report);
  }

  /// All that follows when systems reach a new state.
  KURASYNC_INLINE void arrive(Mask arrived, const StepReport& report) {
    if (watches_r_ || plan_.average != Average::none) {
      r_ = select(arrived, magnitude(report.order), r_);
    }
    const Mask over = (t_ >= plan_.t_end) | (r_ >= plan_.stop_at_r);
    const Mask spent = steps_ >= plan_.max_steps;
    const Mask resting =
        plan_.stop_on_lock ? lock_.worth_stopping_for(report.extremes, steps_) : over;
    const Mask notable = over | spent | resting | (t_ >= limit_) | (steps_ >= next_wrap_) |
                         (sampler_.next_time() <= t_);
    if (Layout::lanes(arrived & notable) != 0) {
      attend(arrived, report, Layout::lanes(over), Layout::lanes(spent), Layout::lanes(resting));
    }
  }

  KURASYNC_NOINLINE void attend(Mask arrived, const StepReport& report, LaneSet over, LaneSet spent,
                                LaneSet resting) {
    const State* y = stepper_.state();
    while (const LaneSet due = Layout::lanes(arrived & (sampler_.next_time() <= t_))) {
      sampler_.record(due, [y](size_t i) { return y[i]; }, report.order);
    }
    // A step ends on the transient, so that the average starts exactly there.
    const Vec next_limit = select(t_ < plan_.transient, splat(plan_.transient), splat(plan_.t_end));
    limit_ = select(arrived & (t_ >= limit_), next_limit, limit_);

    for_lanes(Layout::lanes(arrived) & (over | spent | resting), [&](size_t system) {
      const bool is_over = (over >> system & 1U) != 0;
      const bool locked =
          ((over | resting) >> system & 1U) != 0 &&
          lock_.test(system, member_[system], y, model_.omega(), report.extremes, steps_, is_over);
      if (is_over || locked) {
        finish(system, Status::finished, locked);
      } else if ((spent >> system & 1U) != 0) {
        finish(system, Status::out_of_steps, false);
      }
    });

    const Mask wound = Layout::mask(active_) & (steps_ >= next_wrap_);
    if (Layout::lanes(wound) == 0) return;
    phases_.wrap(wound, stepper_.state());
    next_wrap_ = select(wound, steps_ + steps_per_wrap, next_wrap_);
    if constexpr (Stepper::stochastic) stepper_.start(wound);
  }

  SinCos order_inside(Vec h, Vec fraction) {
    return mean_sincos(
        layout_,
        [state = stepper_.interpolant(h, fraction)](size_t i)
            KURASYNC_LAMBDA { return phase_of(state(i)); },
        [](size_t, SinCos) {});
  }

  KURASYNC_NOINLINE void sample_inside(Mask accepted, Vec h, Vec t_next) {
    const Vec inverse_h = 1.0 / h;
    while (const LaneSet due = Layout::lanes(accepted & (sampler_.next_time() < t_next))) {
      const Vec fraction =
          select(Layout::mask(due), (sampler_.next_time() - t_) * inverse_h, Vec{});
      sampler_.record(due, stepper_.interpolant(h, fraction), order_inside(h, fraction));
    }
  }

  /// The systems in which r may reach its target during the step.
  [[nodiscard]] Mask near_target(Vec h, const StepReport& report) const {
    // Within a step, r rises above its chord by at most h^2 max abs(r'') / 8.
    const Vec turn = h * (report.extremes.fastest - report.extremes.slowest);
    const Vec bulge = 0.125 * turn * (turn + 5.0 * h / control_.stable());
    return max(r_, magnitude(report.order)) + bulge >= plan_.stop_at_r;
  }

  /// Turns down the steps in which r passes its target, and makes the next try end on it.
  KURASYNC_NOINLINE Mask aim_at_target(Mask accepted, LaneSet near, Vec h,
                                       const StepReport& report) {
    // Steps of eighth order are about four times as long.
    constexpr int scan_points = Stepper::traits.order == 8 ? 16 : 4;
    const Vec r_end = magnitude(report.order);
    LaneSet kept = Layout::lanes(accepted);
    for_lanes(near, [&](size_t system) {
      const auto r_at = [&](double s) {
        return lane(magnitude(order_inside(h, splat(s))), system);
      };
      const double fraction =
          first_crossing(r_at, scan_points, lane(r_, system), lane(r_end, system), plan_.stop_at_r);
      const double t = lane(t_, system);
      const double crossing = t + fraction * lane(h, system);
      if (crossing <= t || crossing >= t + lane(h, system)) return;
      assign<Layout>(limit_, system, splat(crossing));
      kept &= ~(1U << system);
    });
    return Layout::mask(kept);
  }

  KURASYNC_NOINLINE void finish(size_t system, Status status, bool locked) {
    const size_t member = member_[system];
    const Outputs& out = problem_.out;
    const bool failed = status != Status::finished;
    phases_.finish(system, member, stepper_.state(), t_);
    sampler_.finish(system, member, lane(t_, system),
                    failed ? static_cast<double>(NAN) : lane(r_, system));
    out.t_stop[member] = lane(t_, system);
    out.locked[member] = locked;
    out.status[member] = status;
    out.n_steps[member] = static_cast<std::int64_t>(lane(steps_, system));
    out.n_rejected[member] = static_cast<std::int64_t>(lane(rejected_, system));
    const Vec evaluations = 1.0 + double{Stepper::traits.evaluations} * (steps_ + rejected_) +
                            double{Stepper::traits.evaluations_to_interpolate} * interpolated_;
    out.n_evals[member] = static_cast<std::int64_t>(lane(evaluations, system));
    active_ &= ~(1U << system);
    unreported_ += 1;
  }

  void report_progress() {
    double under_way = 0;
    for_lanes(active_, [&](size_t system) { under_way += lane(t_, system) / plan_.t_end; });
    checkpoint(team_, unreported_ + under_way);
    unreported_ = -under_way;
  }

  Vec t_{}, steps_{}, rejected_{}, interpolated_{}, next_wrap_{};
  /// The time that the next step must not pass.
  Vec limit_{};
  /// r at t_, kept only if a stop or an average needs it.
  Vec r_{};
  /// The bits of each member's number.
  Vec key_{};
  Layout layout_;
  Model model_;
  Stepper stepper_;
  StepControl<Stepper> control_;
  Phases<Layout, State> phases_;
  Sampler<Layout, State> sampler_;
  LockWatch<Layout> lock_;
  Team team_;
  const Problem& problem_;
  const Plan& plan_;
  Dispenser& dispenser_;
  Range waiting_{};
  size_t member_[Layout::systems] = {};
  size_t steps_per_checkpoint_;
  double unreported_ = 0;
  LaneSet active_ = 0;
  bool exhausted_ = false;
  bool watches_r_, averages_;
};

}  // namespace kurasync::KURASYNC_ISA
