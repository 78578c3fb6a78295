// The loop that takes members from a relay, steps them to their ends and refills their lanes.
// Nothing that a system computes depends on its lane or its neighbours.
#pragma once

#include "integrate/choice.hpp"
#include "integrate/events/crossing.hpp"
#include "integrate/events/lock_watch.hpp"
#include "integrate/events/steady_watch.hpp"
#include "integrate/observers/recorder.hpp"
#include "integrate/steppers/delayed_step.hpp"
#include "integrate/steppers/step_control.hpp"
#include "integrate/steppers/step_interior.hpp"
#include "integrate/tstops.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Stepper>
class Driver final : public Engine {
 public:
  using Equations = typename Stepper::Equations;
  using Layout = typename Equations::Layout;
  using State = typename Equations::State;

  explicit Driver(const Task& task)
      : task_(task),
        output_(task.problem.output),
        layout_(task.team, task.problem.model.n, task.work),
        equations_(task.team, layout_, task.problem),
        stepper_(equations_, task.problem),
        control_(task.problem),
        inside_(equations_, stepper_, task.problem.model),
        phases_(layout_, task.problem),
        recorder_(task.team, layout_, task.problem, phases_),
        lock_(task.team, layout_, task.problem),
        steady_(task.problem),
        watches_r_(output_.stop_at_r < infinity),
        averages_(output_.average == Average::over_time),
        past_turn_(delayed() ? longest_past_turn(task.problem.method.tol) : 0) {}

  void run() override {
    const size_t steps_per_checkpoint = 1 + static_cast<size_t>(5e4 / (task_.work + 100));
    size_t until_checkpoint = steps_per_checkpoint;
    exhausted_ = false;
    while (refill()) {
      if (active_ != 0) step();
      if (--until_checkpoint > 0) continue;
      report_progress();
      until_checkpoint = steps_per_checkpoint;
    }
    report_progress();
  }

 private:
  static constexpr StepperTraits traits = Stepper::traits;
  static constexpr bool timed = Equations::Field::takes_time;
  static constexpr LaneSet all_systems = (1U << Layout::systems) - 1U;
  /// An implicit stepper also has load(frame), longest_step() and solve_cost().
  static constexpr bool implicit = traits.scheme == Scheme::rodas;
  /// An explicit step turns a phase by a few radians at most, so phases stay within a few hundred.
  static constexpr double steps_per_wrap = implicit ? 1 : 128;

  /// What a lane keeps beside its vectors.
  struct Runner {
    size_t member;
    /// As the member came to this engine.
    RunStatistics before;
    /// The clock and the counts at its last review.
    double reviewed_t, reviewed_steps, reviewed_rejected;
  };

  [[nodiscard]] bool delayed() const {
    return timed && Layout::over_nodes && task_.problem.model.delay.longest > 0;
  }

  /// Loads members into the idle lanes. False when all work is done.
  KURASYNC_INLINE bool refill() {
    if (active_ == all_systems || exhausted_) return active_ != 0;
    LaneSet fresh = 0;
    for_lanes(all_systems & ~active_, [&](size_t system) {
      const Entry entry = next_entry(task_.relay, traits.scheme);
      exhausted_ = !entry.found;
      if (exhausted_) return;
      load(system, entry);
      fresh |= 1U << system;
    });
    if (fresh != 0) start(fresh);
    return true;
  }

  KURASYNC_NOINLINE void load(size_t system, const Entry& entry) {
    const Problem& problem = task_.problem;
    const size_t member = entry.member;
    const double stable =
        stable_step(problem.model.stiffness, *row(problem.members.coupling, member));
    const Frame frame = rotating_frame(problem, member);
    RunStatistics tally{};
    tally.t = output_.t_start;
    if (entry.baton == nullptr) {
      phases_.load(system, member, frame, stepper_.state());
    } else {
      tally = entry.baton->tally;
      phases_.resume(system, *entry.baton, frame, stepper_.state());
    }
    runners_[system] = {member, tally, tally.t, tally.steps, tally.rejected};
    equations_.load(system, member, frame);
    if constexpr (timed) {
      equations_.field().load(system, member, frame, stepper_.state(), tally.t);
      if (steady_.applies()) steady_.load(system, member, frame);
    }
    if constexpr (implicit) stepper_.load(frame);
    control_.load(system, stable);
    recorder_.load(system, member, tally);
    lock_.load(system, stable);
    assign<Layout>(t_, system, splat(tally.t));
    assign<Layout>(steps_, system, splat(tally.steps));
    assign<Layout>(next_review_, system, splat(tally.steps));
    assign<Layout>(key_, system, as_vec(splat_bits(problem.members.first + member)));
  }

  KURASYNC_NOINLINE void start(LaneSet systems) {
    const Mask fresh = Layout::mask(systems);
    active_ |= systems;
    rejected_ = select(fresh, Vec{}, rejected_);
    extra_evaluations_ = select(fresh, splat(1), extra_evaluations_);
    next_wrap_ = select(fresh, steps_ + steps_per_wrap, next_wrap_);
    limit_ = select(fresh, t_, limit_);
    const StepReport report = stepper_.start(fresh, t_);
    control_.start(fresh, report.extremes);
    arrive(fresh, report);
  }

  KURASYNC_INLINE void step() {
    const Mask active = Layout::mask(active_);
    const Vec t_next = select(active, control_.propose(t_, limit_), t_);
    // Taking h as a difference of times keeps the clock exact, however late it gets.
    const Vec h = t_next - t_;
    const bool sampled = Layout::lanes(active & (recorder_.next_time() < t_next)) != 0;
    const bool averaged = averages_ && Layout::lanes(active & (t_next > output_.transient)) != 0;
    const bool observed = sampled || averaged || watches_r_;
    const StepReport report =
        attempt({t_, t_next, h, steps_, as_bits(key_), observed || delayed(), averaged});
    const Mask passed = control_.judge(h, report, t_next == limit_);
    const Mask moved = h > 0.0;
    Mask accepted = passed & moved;
    if (observed) accepted = observe(accepted, t_next, report, sampled, averaged);
    if constexpr (traits.evaluations_to_interpolate > 0) {
      const Vec extra = splat(traits.evaluations_to_interpolate);
      extra_evaluations_ += select(Layout::mask(inside_.visited()), extra, Vec{});
    }
    stepper_.commit(accepted);
    t_ = select(accepted, t_next, t_);
    steps_ += select(accepted, splat(1), Vec{});
    rejected_ += select(accepted, Vec{}, splat(1));
    if (observed) restore_slope();
    if constexpr (timed) {
      if (delayed() && Layout::lanes(accepted) != 0) past().advance(lane(t_, 0));
    }
    const LaneSet broken = active_ & ~Layout::lanes((passed & moved) | control_.can_shorten(h, t_));
    for_lanes(broken, [&](size_t system) { finish(system, Status::broke_down, false); });
    arrive(accepted, report);
  }

  KURASYNC_INLINE StepReport attempt(const StepRequest& request) {
    constexpr bool records = timed && Layout::over_nodes && !Stepper::stochastic;
    if constexpr (records) {
      if (delayed()) past().open(lane(request.h, 0));
    }
    for (int tries = 1;; ++tries) {
      StepReport report = stepper_.attempt(request);
      inside_.open(request.t, request.h);
      if constexpr (records) {
        if (delayed() && needs_another_try(equations_.field().delay(), task_.problem.method,
                                           request.h, tries, report.extremes, inside_)) {
          extra_evaluations_ += double{traits.evaluations + traits.evaluations_to_interpolate};
          continue;
        }
      }
      return report;
    }
  }

  /// Shows the observers the steps that have passed. It turns down those in which r passes its
  /// target, makes the next try end on that, and returns the others.
  KURASYNC_INLINE Mask observe(Mask accepted, Vec t_next, const StepReport& report, bool sampled,
                               bool averaged) {
    const Vec h = t_next - t_;
    const Vec spread = max(spread_, report.extremes.fastest - report.extremes.slowest);
    const Span span{t_, t_next, h, r_, magnitude(report.order), h * spread};
    if (watches_r_ && control_.adaptive()) {
      const Mask near = accepted & may_reach(span, control_.stable(), output_.stop_at_r);
      if (const LaneSet systems = Layout::lanes(near)) {
        const Vec crossing =
            first_crossing<Layout>(task_.team, task_.problem, systems, span, inside_);
        limit_ = select(crossing < t_next, crossing, limit_);
        accepted = accepted & (crossing == t_next);
      }
    }
    if (sampled) recorder_.sample_inside(accepted, span, inside_);
    if (averaged) {
      if constexpr (traits.has_stage_mean) {
        recorder_.average(accepted, span, stepper_.stage_mean(span), inside_);
      } else {
        recorder_.average(accepted, span, {Vec{}, Vec{}, splat(infinity)}, inside_);
      }
    }
    return accepted;
  }

  /// All that follows when systems reach a new state.
  KURASYNC_INLINE void arrive(Mask arrived, const StepReport& report) {
    if (watches_r_ || output_.average != Average::none) {
      r_ = select(arrived, magnitude(report.order), r_);
    }
    pace(arrived, report.extremes);
    const Mask over = (t_ >= output_.t_end) | (r_ >= output_.stop_at_r);
    const Mask spent = steps_ >= task_.problem.method.max_steps;
    const Mask resting = may_rest(arrived, over, report.extremes);
    const Mask notable = over | spent | resting | (t_ >= limit_) |
                         (steps_ >= min(next_wrap_, next_review_)) | (recorder_.next_time() <= t_);
    if (Layout::lanes(arrived & notable) != 0) {
      attend(arrived, report, Layout::lanes(over), Layout::lanes(spent), Layout::lanes(resting));
    }
  }

  /// The systems that are worth a test for a lock.
  KURASYNC_INLINE Mask may_rest(Mask arrived, Mask over, const Extremes& at) {
    const Mask quiet = output_.stop_on_lock ? lock_.worth_stopping_for(at, steps_) : over;
    if constexpr (timed) {
      const Mask resting = (steady_.applies() ? steady_.see(arrived, t_, at) : quiet) &
                           (t_ >= task_.problem.model.schedule.settled);
      return output_.stop_on_lock ? resting : resting & over;
    }
    return quiet;
  }

  [[nodiscard]] double solve_cost() const {
    if constexpr (implicit) return stepper_.solve_cost();
    return 0;
  }

  /// Keeps the next step short enough for those who follow the phases through it.
  KURASYNC_INLINE void pace(Mask arrived, const Extremes& at) {
    if (watches_r_ || averages_) {
      spread_ = select(arrived, at.fastest - at.slowest, spread_);
      const Mask traced = watches_r_ ? arrived : arrived & (t_ >= output_.transient);
      control_.shorten(select(traced, longest_traced_turn / spread_, splat(infinity)));
    }
    if (delayed() && Layout::lanes(arrived) != 0) control_.shorten(past_turn_ / abs(top_speed(at)));
    if constexpr (implicit) control_.shorten(stepper_.longest_step());
  }

  KURASYNC_NOINLINE void attend(Mask arrived, const StepReport& report, LaneSet over, LaneSet spent,
                                LaneSet resting) {
    const State* y = stepper_.state();
    if (Layout::lanes(arrived & (recorder_.next_time() <= t_)) != 0) {
      const bool rates = task_.problem.results.velocity != nullptr;
      recorder_.sample_here(arrived, t_, rates ? inside_.completed(y, now()) : y, report.order);
    }
    for_lanes(Layout::lanes(arrived) & (over | spent | resting), [&](size_t system) {
      const bool locked = is_locked(system, report, holds(over, system), holds(resting, system));
      if (holds(over, system) || locked) {
        finish(system, Status::finished, locked);
      } else if (holds(spent, system)) {
        finish(system, Status::out_of_steps, false);
      }
    });
    for_lanes(active_ & Layout::lanes(arrived & (t_ >= limit_)), [&](size_t system) {
      const double landing = next_tstop(task_.problem, runners_[system].member, lane(t_, system));
      assign<Layout>(limit_, system, splat(landing));
    });
    if constexpr (timed) change_pieces();
    for_lanes(active_ & Layout::lanes(steps_ >= next_review_),
              [&](size_t system) { reconsider(system, report.extremes); });

    const Mask wound = Layout::mask(active_) & (steps_ >= next_wrap_);
    if (Layout::lanes(wound) != 0) {
      phases_.wrap(wound, stepper_.state());
      next_wrap_ = select(wound, steps_ + steps_per_wrap, next_wrap_);
      if constexpr (Stepper::stochastic) stepper_.start(wound, t_);
    }
    restore_slope();
  }

  bool is_locked(size_t system, const StepReport& report, bool over, bool resting) {
    const State* y = stepper_.state();
    if constexpr (Stepper::stochastic) return false;
    if constexpr (timed) {
      if (lane(t_, system) < task_.problem.model.schedule.settled) return false;
      if (steady_.applies()) {
        if (!resting) return false;
        const SinCos order = equations_.move_to(y, now());
        const Vec force = equations_.field().least_restoring_force(order, equations_.turn(), now());
        return lane(force, system) >= 0;
      }
    }
    return (over || resting) && lock_.test(system, runners_[system].member, y, equations_.omega(),
                                           report.extremes, steps_, over);
  }

  /// Moves the systems that have reached the end of a piece of the schedule on to the next.
  void change_pieces() {
    auto& schedule = equations_.field().schedule();
    const Mask changed = Layout::mask(active_) & (t_ >= schedule.next_change());
    if (Layout::lanes(changed) == 0) return;
    for_lanes(Layout::lanes(changed),
              [&](size_t system) { schedule.enter(system, lane(t_, system)); });
    pace(changed, stepper_.start(changed, t_).extremes);
    extra_evaluations_ += select(changed, splat(1), Vec{});
  }

  /// Asks whether another scheme should go on with a system, and hands it over if so.
  void reconsider(size_t system, const Extremes& at) {
    Runner& runner = runners_[system];
    const double t = lane(t_, system);
    const double steps = lane(steps_, system);
    const double rejected = runner.before.rejected + lane(rejected_, system);
    const double share = 1 / std::fmax(steps - runner.reviewed_steps, 1);
    const SwitchDecision verdict =
        review(task_.problem,
               {traits.scheme, t, steps - runner.before.steps, steps,
                (t - runner.reviewed_t) * share, 1 + (rejected - runner.reviewed_rejected) * share,
                lane(control_.size(), system), lane(control_.stable(), system),
                lane(at.fastest - at.slowest, system), solve_cost(), runner.before.experience});
    runner.before.experience = verdict.experience;
    runner.reviewed_t = t;
    runner.reviewed_steps = steps;
    runner.reviewed_rejected = rejected;
    assign<Layout>(next_review_, system, steps_ + verdict.steps);
    if (verdict.next_step > 0) control_.resize(system, verdict.next_step);
    if (verdict.scheme == traits.scheme) return;
    SolverState& baton = hand_over(task_.relay, runner.member, verdict.scheme);
    baton.tally = tally(system);
    baton.tally.handovers += 1;
    recorder_.pass_on(system, baton.tally);
    phases_.pass_on(system, stepper_.state(), baton);
    active_ &= ~(1U << system);
  }

  KURASYNC_NOINLINE void finish(size_t system, Status status, bool locked) {
    const size_t member = runners_[system].member;
    const RunStatistics all = tally(system);
    const State* y = stepper_.state();
    if constexpr (timed) {
      if (delayed()) past().save(all.t);
    }
    const bool rates = task_.problem.results.final_velocity != nullptr;
    recorder_.finish(system, member, all, status, locked, rates ? inside_.completed(y, now()) : y,
                     lane(r_, system));
    if (all.t == output_.t_start) phases_.finish_at_once(system, member, inside_.slopes(y, now()));
    restore_slope();
    active_ &= ~(1U << system);
    unreported_ += 1;
  }

  [[nodiscard]] RunStatistics tally(size_t system) const {
    RunStatistics sum = runners_[system].before;
    const double attempts = lane(steps_ + rejected_, system) - sum.steps;
    sum.evaluations += traits.evaluations * attempts + lane(extra_evaluations_, system);
    sum.t = lane(t_, system);
    sum.steps = lane(steps_, system);
    sum.rejected += lane(rejected_, system);
    // A scheme that gave a member back at once has not run.
    if (attempts > 0 || sum.schemes == 0) sum.schemes |= only(traits.scheme);
    return sum;
  }

  [[nodiscard]] Moment now() const { return {t_, Vec{}}; }
  [[nodiscard]] History& past() { return equations_.field().delay().past(); }

  KURASYNC_INLINE void restore_slope() {
    if constexpr (Stepper::stochastic) {
      if (inside_.take_disturbance()) stepper_.start(Mask{}, t_);
    }
  }

  void report_progress() {
    double under_way = 0;
    for_lanes(active_, [&](size_t system) {
      under_way += (lane(t_, system) - output_.t_start) / (output_.t_end - output_.t_start);
    });
    checkpoint(task_.team, unreported_ + under_way);
    unreported_ = -under_way;
  }

  Vec t_{}, steps_{}, next_wrap_{}, next_review_{};
  /// Since each system came to this engine.
  Vec rejected_{}, extra_evaluations_{};
  /// The time that the next step must not pass.
  Vec limit_{};
  /// r and the range of the frequencies at t_, kept only if a stop or an average needs them.
  Vec r_{}, spread_{};
  /// The bits of each member's number.
  Vec key_{};
  Task task_;
  const Output& output_;
  Layout layout_;
  Equations equations_;
  Stepper stepper_;
  StepControl<Stepper> control_;
  StepInterior<Stepper> inside_;
  Phases<Layout, State> phases_;
  Recorder<Layout, State> recorder_;
  LockWatch<Layout> lock_;
  SteadyWatch<Layout> steady_;
  Runner runners_[Layout::systems] = {};
  double unreported_ = 0;
  LaneSet active_ = 0;
  bool exhausted_ = false;
  bool watches_r_, averages_;
  double past_turn_;
};

}  // namespace kurasync::KURASYNC_ISA
