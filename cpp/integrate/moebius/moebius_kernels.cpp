// The engine of the Moebius scheme. All that ends a run, or hands it over, is decided on the phases
// themselves. In between, windows carry the member until they see a reason to look.
#include "integrate/choice.hpp"
#include "integrate/events/crossing.hpp"
#include "integrate/events/lock_watch.hpp"
#include "integrate/moebius/choice.hpp"
#include "integrate/moebius/windows.hpp"
#include "integrate/observers/recorder.hpp"
#include "integrate/tstops.hpp"
#include "model/equations.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

/// The inside of a step for the time average, which cannot follow the far outliers' turns. A ripple
/// of mean square v raises the mean of r to sqrt(r^2 + v / 2), and its variance by v / 2.
class Smoothed final : public DenseOutput<Vec> {
 public:
  explicit Smoothed(Windows& windows)
      : windows_(windows), variance_(windows.outliers().variance()) {}

  [[nodiscard]] Span span() {
    Span step = windows_.slow_span();
    step.r_start = raised(step.r_start * step.r_start);
    step.r_end = raised(step.r_end * step.r_end);
    return step;
  }

  /// About the largest error of that mean in what has been looked at. It matters where r is as
  /// small as the ripple.
  [[nodiscard]] double doubt() const {
    const double r = lane(least_, 0);
    return variance_ > 0 ? 0.1 * variance_ * variance_ / (r * r * r) : 0;
  }

  SinCos order(LaneSet /*wanted*/, Vec fraction) override {
    return {Vec{}, raised(squared_size(windows_.slow_order(fraction)))};
  }
  const Vec* states(LaneSet wanted, Vec fraction, bool with_rates) override {
    return windows_.states(wanted, fraction, with_rates);
  }

 private:
  Vec raised(Vec square) {
    const Vec r = sqrt(square + variance_ / 2);
    least_ = min(least_, r);
    return r;
  }

  Vec least_ = splat(infinity);
  Windows& windows_;
  double variance_;
};

class MapEngine final : public Engine {
 public:
  explicit MapEngine(const Task& task)
      : task_(task),
        problem_(task.problem),
        output_(task.problem.output),
        planner_(task.problem),
        layout_(task.team, task.problem.model.n, task.work),
        equations_(task.team, layout_, task.problem),
        phases_(layout_, task.problem),
        recorder_(task.team, layout_, task.problem, phases_),
        lock_(task.team, layout_, task.problem),
        y_(layout_.take_zeroed()),
        may_leave_(allows(problem_.method, Scheme::rk45) ||
                   allows(problem_.method, Scheme::dop853)) {}

  void run() override {
    for (Entry entry = next_entry(task_.relay, Scheme::moebius); entry.found;
         entry = next_entry(task_.relay, Scheme::moebius)) {
      load(entry);
      while (!settle()) follow();
    }
  }

 private:
  static Mask always() { return SimdOverNodes::mask(1); }

  void load(const Entry& entry) {
    member_ = entry.member;
    coupling_ = *row(problem_.members.coupling, member_);
    if (entry.baton == nullptr) {
      tally_ = {};
      tally_.t = output_.t_start;
      frame_ = frame_for_maps(problem_, member_);
      phases_.load(0, member_, frame_, y_);
    } else {
      tally_ = entry.baton->tally;
      frame_ = rotating_frame(problem_, member_);
      phases_.resume(0, *entry.baton, frame_, y_);
    }
    equations_.load(0, member_, frame_);
    recorder_.load(0, member_, tally_);
    lock_.load(0, stable_step(problem_.model.stiffness, coupling_));
    broken_ = near_lock_ = false;
    may_average_ = may_use_cells_ = true;
    reported_ = 0;
  }

  /// Looks at the phases. True if the member has left the engine.
  bool settle() {
    const Vec t = splat(tally_.t);
    state_.order = equations_.move_to(y_, {t, Vec{}});
    state_.extremes = close(equations_, y_, [](size_t, Vec) KURASYNC_LAMBDA { return Vec{}; });
    tally_.evaluations += 1;
    recorder_.sample_here(always(), t, y_, state_.order);
    const double r = lane(magnitude(state_.order), 0);
    const bool over = tally_.t >= output_.t_end || r >= output_.stop_at_r;
    const bool locked =
        (over || is_resting(state_.extremes)) &&
        lock_.test(0, member_, y_, equations_.omega(), state_.extremes, splat(tally_.steps), over);
    if (over || locked) {
      finish(Status::finished, locked, r);
    } else if (broken_ || tally_.steps >= problem_.method.max_steps) {
      finish(broken_ ? Status::broke_down : Status::out_of_steps, false, r);
    } else if (make_plan(r)) {
      return false;
    } else {
      leave();
    }
    return true;
  }

  /// False if another scheme should go on.
  bool make_plan(double r) {
    const bool near_lock = near_lock_ || is_near_lock(state_.extremes, r);
    near_lock_ = false;
    if (near_lock && may_use_cells_) {
      may_use_cells_ = false;
      const SinCos field = lagged(state_.order, equations_.turn());
      plan_ = planner_.plan_near_lock(member_, frame_, reinterpret_cast<const double*>(y_),
                                      lane(atan2(field.sin, field.cos), 0));
      if (plan_.n_cells > 0) return true;
    }
    if (near_lock && may_leave_) return false;
    plan_ = planner_.plan(member_, frame_, may_average_);
    // Whatever interrupts a run with far outliers needs their turns resolved.
    may_average_ = false;
    return true;
  }

  [[nodiscard]] bool is_resting(const Extremes& frequencies) const {
    return output_.stop_on_lock &&
           lanes_of(lock_.worth_stopping_for(frequencies, splat(tally_.steps))) != 0;
  }

  [[nodiscard]] bool is_near_lock(const Extremes& frequencies, double r) const {
    return nearly_locked(lane(frequencies.fastest - frequencies.slowest, 0),
                         std::fabs(coupling_) * r);
  }

  void follow() {
    Windows windows(task_, layout_, plan_, {tally_.t, coupling_, equations_.omega(), y_, state_});
    last_step_ = problem_.method.max_steps;
    if (plan_.n_cells > 0 && may_leave_) {
      // A lock that outlasts its approach is for a scheme that can take long steps.
      const size_t worth_of_one = layout_.size() / windows.size();
      last_step_ = std::fmin(last_step_, tally_.steps + 40 + 4 * static_cast<double>(worth_of_one));
    }
    const size_t attempts_per_checkpoint = 1 + 2000 / windows.size();
    const double weight_before = moments().weight;
    tally_.schemes |= only(Scheme::moebius);
    limit_ = tally_.t;
    doubt_ = 0;
    for (size_t attempts = 1; step(windows); ++attempts) {
      if (attempts % attempts_per_checkpoint != 0) continue;
      report((tally_.t - output_.t_start) / (output_.t_end - output_.t_start));
    }
    windows.land();
    const size_t last = layout_.size() - 1;
    y_[last] = layout_.read(reinterpret_cast<const double*>(y_), last);  // fills the spare lanes
    tally_.evaluations += windows.evaluations();
    if (output_.average == Average::over_time) {
      tally_.r.scatter += (moments().weight - weight_before) * windows.outliers().variance() / 2;
      recorder_.load(0, member_, tally_);
    }
  }

  /// Brings the tally up to date with the recorder.
  Moments& moments() {
    recorder_.pass_on(0, tally_);
    return tally_.r;
  }

  /// One attempt. False when the phases must be looked at.
  bool step(Windows& windows) {
    if (tally_.t >= limit_) limit_ = next_tstop(problem_, member_, tally_.t);
    const bool averaged = output_.average == Average::over_time && tally_.t >= output_.transient;
    const bool watches_r = output_.stop_at_r < infinity;
    const double next_sample = lane(recorder_.next_time(), 0);
    const Attempt attempt = windows.attempt(limit_, next_sample, averaged || watches_r);
    broken_ = attempt == Attempt::broke_down;
    bool reached = false;
    if (attempt != Attempt::passed || (watches_r && overshoots(windows, reached))) {
      tally_.rejected += 1;
      return !broken_ && attempt != Attempt::outgrown;
    }
    if (averaged && !average(windows)) return false;
    if (next_sample < windows.t_next()) {
      recorder_.sample_inside(always(), windows.slow_span(), windows);
    }
    windows.commit();
    tally_.t = windows.t();
    tally_.steps += 1;
    if (reached || tally_.t >= output_.t_end || tally_.steps >= last_step_) return false;
    if (windows.is_spent()) {
      windows.renew();
    } else if (plan_.n_bins > 0) {
      return true;
    }
    if (windows.outliers().any()) return true;
    near_lock_ = (may_use_cells_ || may_leave_) && plan_.n_cells == 0 &&
                 is_near_lock(windows.frequencies(), windows.slow_r());
    return !near_lock_ && !is_resting(windows.frequencies());
  }

  /// Whether r passes its target inside the step. If so, the next attempt ends there.
  bool overshoots(Windows& windows, bool& reached) {
    const double lowered = output_.stop_at_r - 1.1 * windows.outliers().ripple();
    if (lanes_of(may_reach(windows.slow_span(), windows.stable(), lowered)) == 0) return false;
    const Span span = windows.span();
    const double crossing =
        lane(first_crossing<SimdOverNodes>(task_.team, problem_, 1, span, windows), 0);
    reached = lane(span.r_end, 0) >= output_.stop_at_r;
    if (crossing < windows.t_next()) limit_ = crossing;
    return crossing < windows.t_next();
  }

  /// Adds the step to the time average, unless that would become too doubtful.
  bool average(Windows& windows) {
    recorder_.pass_on(0, tally_);
    Smoothed inside(windows);
    const Span span = inside.span();
    recorder_.average(always(), span, {Vec{}, Vec{}, splat(infinity)}, inside);
    doubt_ += lane(span.h, 0) * inside.doubt() / (output_.t_end - output_.transient);
    if (doubt_ <= accuracy_of_averages(problem_.method.tol)) return true;
    recorder_.load(0, member_, tally_);
    return false;
  }

  void finish(Status status, bool locked, double r) {
    tally_.schemes |= only(Scheme::moebius);
    recorder_.finish(0, member_, tally_, status, locked, y_, r);
    if (tally_.t == output_.t_start) {
      const auto view = equations_.view();
      for (size_t i = 0; i < layout_.size(); ++i) y_[i] = view.rhs(i, y_[i]);
      phases_.finish_at_once(0, member_, y_);
    }
    report(1);
  }

  void leave() {
    SolverState& baton = hand_over(task_.relay, member_, explicit_scheme(problem_));
    baton.tally = tally_;
    baton.tally.handovers += 1;
    recorder_.pass_on(0, baton.tally);
    phases_.wrap(always(), y_);
    phases_.pass_on(0, y_, baton);
    report(0);
  }

  /// `done` is the share of this member's run.
  void report(double done) {
    checkpoint(task_.team, done - reported_);
    reported_ = done;
  }

  /// Of the phases, when they were last looked at.
  StepReport state_{};
  Task task_;
  const Problem& problem_;
  const Output& output_;
  Planner planner_;
  SimdOverNodes layout_;
  Equations<MeanField<SimdOverNodes, false>, FirstOrder> equations_;
  Phases<SimdOverNodes, Vec> phases_;
  Recorder<SimdOverNodes, Vec> recorder_;
  LockWatch<SimdOverNodes> lock_;
  Vec* y_;
  size_t member_ = 0;
  Frame frame_{};
  RunStatistics tally_{};
  Plan plan_{};
  double coupling_ = 0, limit_ = 0, last_step_ = 0, doubt_ = 0, reported_ = 0;
  bool may_leave_, may_average_ = true, may_use_cells_ = true;
  /// Why the windows have stopped, beside what the phases show.
  bool broken_ = false, near_lock_ = false;
};

Engine* make(const Task& task) { return new MapEngine(task); }

}  // namespace

const EngineKernels moebius_kernels = {make, 1};

}  // namespace kurasync::KURASYNC_ISA
