// Steps one member through windows of time. Within a window the cost of a step has no n in it.
#pragma once

#include "integrate/moebius/bins.hpp"
#include "integrate/moebius/cells.hpp"
#include "integrate/moebius/choice.hpp"
#include "integrate/moebius/far_outliers.hpp"
#include "integrate/moebius/lead.hpp"
#include "integrate/observers/order_trace.hpp"
#include "integrate/steppers/dop853.hpp"
#include "integrate/steppers/step_control.hpp"

namespace kurasync::KURASYNC_ISA {

/// A member as the windows take it over.
struct Launch {
  double t;
  /// The frequencies in the frame, and the phases. Windows write theirs over those.
  const Vec* omega;
  Vec* theta;
  /// Z and the range of the frequencies in that state.
  StepReport report;
};

/// After `outgrown`, the cells can go no further.
enum class Attempt : std::uint8_t { passed, failed, broke_down, outgrown };

class Windows {
 public:
  Windows(const Team& team, const Problem& problem, SimdOverNodes& system, const Plan& plan,
          const Launch& launch)
      : order_(launch.report.order),
        frequencies_(launch.report.extremes),
        problem_(problem),
        plan_(plan),
        theta_(launch.theta),
        t_(launch.t),
        launched_(launch.t),
        opened_(launch.t),
        unwound_(launch.t),
        coupling_(std::fabs(problem.model.coupling)),
        stable_(stable_step(problem.model)),
        outliers_(system, plan, lagged_coupling(), launch.omega, theta_),
        nodes_(team, problem.model, plan, launch.omega, lagged_coupling(), outliers_.screening()),
        places_(nodes_.places()),
        bins_(team, plan, nodes_, launch.omega, theta_),
        formula_(nodes_, problem_),
        cells_(team, plan, nodes_, launch.omega, theta_, formula_.state()),
        control_(problem_),
        between_(nodes_.layout().take()),
        single_windings_(nodes_.layout().take_zeroed()) {
    for (size_t i = 0; i < vectors_in(plan.singles); ++i) {
      formula_.state()[places_.singles + i] = pick(theta_, plan.singles, i);
    }
    control_.start_member(0, stable_);
    control_.start(always(), renew());
    outliers_.start(theta_, nodes_.field(order_));
  }

  [[nodiscard]] double t() const { return t_; }
  /// The evaluations since this was last asked.
  double take_evaluations() {
    const double count = evaluations_;
    evaluations_ = 0;
    return count;
  }
  /// The cost of one of them, in vectors.
  [[nodiscard]] size_t size() const { return places_.size; }
  [[nodiscard]] const FarOutliers& outliers() const { return outliers_; }
  /// Of the stepped oscillators, at t(). With bins, it is as of the last `renew`, and under a lead
  /// a guess.
  [[nodiscard]] const Extremes& frequencies() const { return frequencies_; }
  /// r at t(), without the fast rotating part of the far outliers.
  [[nodiscard]] double slow_r() const { return lane(magnitude(order_), 0); }

  /// Tries a step that does not pass `limit`. It has a dense output if it passes `observed_from`,
  /// and a `traced` one is short enough for r to be followed through it.
  Attempt attempt(double limit, double observed_from, bool traced) {
    if (traced) control_.limit_step_size(splat(longest_traced_angle / spread_));
    const double end = std::fmin(limit, end_in_sight());
    const Vec t = splat(t_);
    const Vec t_next = control_.propose(t, splat(end));
    const Vec h = t_next - t;
    t_next_ = lane(t_next, 0);
    const bool dense = observed_from < t_next_;
    nodes_.take_peak();
    report_ = formula_.attempt({t, t_next, h, Vec{}, dense, false});
    next_reach_ = nodes_.reach();
    evaluations_ += Formula::traits.evaluations;
    prepared_ = false;
    // A map stretches some phases, which then err by several times as much as its nodes.
    report_.extremes.error *= strictness_ * (1 + 16 * window_.reach);
    bool passed = lanes_of(control_.accept_step(h, report_, t_next == end)) != 0 && t_next_ > t_;
    if (const double peak = nodes_.take_peak(); passed && peak > window_.reach) {
      passed = false;
      if (reach_ > spent_reach * window_.reach) {
        // The lead has pointed the wrong way.
        boldness_ /= 2;
        renew();
      } else {
        const double share = (usual_reach * window_.reach - reach_) / (peak - reach_);
        control_.limit_step_size(h * std::fmax(share, 0.2));
      }
    }
    if (passed) {
      if (plan_.n_bins == 0) next_frequencies_ = nodes_.frequencies();
      // Whatever the tolerance, a lock must still be seen as one.
      const double accuracy = std::fmin(problem_.method.tol, 1e-7) / 4;
      return cells_.resolve(nodes_.latest(), accuracy) ? Attempt::passed : Attempt::outgrown;
    }
    return lanes_of(control_.can_shorten(h, t)) != 0 ? Attempt::failed : Attempt::broke_down;
  }

  /// Describes the last attempt, without the ripple of r that the far outliers cause.
  void describe(Step& step) const {
    step.t = splat(t_);
    step.t_next = splat(t_next_);
    step.h = step.t_next - step.t;
    step.r_start = magnitude(order_);
    step.r_end = magnitude(report_.order);
    step.relative_angle = step.h * std::fmax(spread_, spread_at(report_));
    step.ripple = 1.1 * outliers_.ripple();
  }

  /// Z in that step, likewise.
  SinCos slow_order(Vec fraction) {
    return product(nodes_.mean_of_stepped(interpolate(fraction)), outliers_.screening().gain);
  }

  void include_ripple(Step& step) {
    if (!outliers_.any()) return;
    step.r_start = magnitude(order(Vec{}));
    step.r_end = magnitude(order(splat(1)));
    step.relative_angle += 2 * outliers_.fastest() * step.h;
  }

  /// Z in that step, with the ripple.
  SinCos order(Vec fraction) {
    const Vec* y = interpolate(fraction);
    const SinCos stepped = nodes_.mean_of_stepped(y);
    if (!outliers_.any()) return stepped;
    return merge(stepped, outliers_.mean(surroundings(y, stepped, fraction * (t_next_ - t_))));
  }

  Vec* phases(Vec fraction) {
    write_phases(interpolate(fraction), fraction * (t_next_ - t_));
    return theta_;
  }

  /// Writes the phases at t().
  void write_present_phases() { write_phases(formula_.state(), Vec{}); }

  void commit() {
    formula_.commit(always());
    const SinCos change = lagged(report_.order, order_);
    field_angle_ += atan2(change.sin, change.cos);
    t_ = t_next_;
    order_ = report_.order;
    spread_ = spread_at(report_);
    if (plan_.n_bins == 0) frequencies_ = next_frequencies_;
    receding_ = next_reach_ > reach_;
    reach_ = next_reach_;
  }

  /// Whether `renew` must come before the next attempt.
  [[nodiscard]] bool is_spent() const {
    return t_ >= window_end() || (receding_ && reach_ > spent_reach * window_.reach);
  }

  /// Starts a window. Returns the range of the slopes.
  Extremes renew() {
    Vec* y = formula_.state();
    const double speed = plan_.fastest + coupling_;
    const bool unwinds = (t_ - unwound_) * speed > 64;
    if (unwinds) unwound_ = t_;
    window_ = next_window();
    const Lead lead{window_.lead, t_ > opened_ ? lane(field_angle_, 0) / (t_ - opened_) : 0,
                    nodes_.field(order_)};
    opened_ = t_;
    field_angle_ = Vec{};
    boldness_ = std::fmin(1.1 * boldness_, 1);
    take_lead(lead, nodes_, y, between_);
    const SinCos field_ahead = product(lead.field, sincos(splat(lead.frequency * lead.time)));
    const Extremes members = bins_.renew(between_, window_, field_ahead, unwinds);
    for (size_t i = places_.singles; i < places_.grids; ++i) unwind(y[i], single_windings_[i]);
    cells_.unwind(y);
    const StepReport report = formula_.start(always(), splat(t_));
    evaluations_ += 1;
    order_ = report.order;
    spread_ = spread_at(report);
    frequencies_ = merge(members, nodes_.frequencies());
    reach_ = nodes_.reach();
    receding_ = false;
    return report.extremes;
  }

 private:
  using Formula = Dop853<NodeEquations>;
  /// The shares of its reach at which a window aims to end, and beyond which it does.
  static constexpr double usual_reach = 0.97;
  static constexpr double spent_reach = 0.88;

  static Mask always() { return SimdOverNodes::mask(1); }

  /// K exp(-i lag)
  [[nodiscard]] SinCos lagged_coupling() const {
    const double coupling = problem_.model.coupling;
    const double lag = problem_.model.lag;
    return {splat(-coupling * std::sin(lag)), splat(coupling * std::cos(lag))};
  }

  /// About the range of the frequencies. The members of a bin swing about its nodes by K r.
  [[nodiscard]] double spread_at(const StepReport& report) const {
    const Vec swing = (plan_.n_bins > 0 ? 2 * coupling_ : 0) * magnitude(report.order);
    return lane(report.extremes.fastest - report.extremes.slowest + swing, 0);
  }

  [[nodiscard]] double window_end() const { return opened_ + window_.lead + window_.length; }

  /// The time at which the window ends, if the field keeps its strength.
  [[nodiscard]] double end_in_sight() const {
    if (!(window_.reach > 0)) return window_end();
    const double contraction_rate = coupling_ * slow_r() / 2;
    const double whole = std::atanh(usual_reach * window_.reach) / contraction_rate;
    const double behind = std::atanh(reach_) / contraction_rate;
    return std::fmin(window_end(), t_ + whole + (receding_ ? -behind : behind));
  }

  Window next_window() {
    const double tol = problem_.method.tol;
    // A phase that has turned by more has too few digits left.
    const double widest_angle = std::fmin(std::fmax(1e13 * tol, 256), 1e5);
    const double longest =
        std::fmin(widest_angle / plan_.fastest, 1.01 * (problem_.output.t_end - t_));
    if (plan_.n_bins == 0) return {0, std::fmin(longest, 8 * stable_), 0, 0};
    // The errors of a step on phases die out near a lock. Those of the maps do not, and would keep
    // the frequencies from agreeing.
    const double spread = lane(frequencies_.fastest - frequencies_.slowest, 0);
    const double disagreement = spread / coupling_;
    const double strict = std::fmax(1e-2 * std::fmax(disagreement, std::fmin(tol, 1e-6)), 1e-15);
    strictness_ = tol / std::fmin(tol, strict);
    const double noise = 1 / std::sqrt(static_cast<double>(problem_.model.n));
    const double r = std::fmax(slow_r(), noise);
    const double accuracy = series_accuracy(tol / strictness_, r);
    // A lead needs a past to guess from, and blurs the frequencies that a lock is judged by.
    const bool leads = t_ > opened_ && !nearly_locked(spread, coupling_ * r);
    return plan_window(
        {coupling_, coupling_ * r, bins_.half_width(), longest, leads ? boldness_ : 0, accuracy});
  }

  const Vec* interpolate(Vec fraction) {
    const Vec h = splat(t_next_ - t_);
    if (!prepared_) {
      formula_.prepare_interpolant(h);
      evaluations_ += Formula::traits.evaluations_to_interpolate;
      prepared_ = true;
    }
    const auto state = formula_.interpolant(h, fraction);
    for (size_t i = 0; i < places_.size; ++i) between_[i] = state(i);
    return between_;
  }

  /// At the time t() + offset, with the state y and this part of Z from those that are stepped.
  [[nodiscard]] Surroundings surroundings(const Vec* y, SinCos stepped, Vec offset) const {
    return {(t_ - launched_) + offset, y[places_.exposure],
            nodes_.field(product(stepped, outliers_.screening().gain))};
  }

  void write_phases(const Vec* y, Vec offset) {
    bins_.write_phases(y, theta_);
    cells_.write_phases(y, theta_);
    for (size_t i = places_.singles; i < places_.grids; ++i) {
      place(theta_, plan_.singles, i - places_.singles,
            mul_add(single_windings_[i], splat(two_pi), y[i]));
    }
    if (!outliers_.any()) return;
    outliers_.write_phases(surroundings(y, nodes_.mean_of_stepped(y), offset), theta_);
  }

  /// Z at t_, without the fast rotating part of the far outliers.
  SinCos order_;
  Extremes frequencies_, next_frequencies_{};
  /// The angle by which Z has turned in this window.
  Vec field_angle_{};
  /// Of the last attempt.
  StepReport report_{};
  const Problem& problem_;
  const Plan& plan_;
  Vec* theta_;
  double t_, t_next_ = 0;
  /// When it took the member over, opened the window, and last took whole turns off the bins.
  double launched_, opened_, unwound_;
  double coupling_, stable_;
  FarOutliers outliers_;
  NodeEquations nodes_;
  NodePlaces places_;
  Bins bins_;
  Formula formula_;
  Cells cells_;
  StepControl<Formula> control_;
  Vec *between_, *single_windings_;
  Window window_{};

  /// The largest abs(beta) at t_, and at the end of the last attempt.
  double reach_ = 0, next_reach_ = 0;
  double spread_ = 0, strictness_ = 1, boldness_ = 1, evaluations_ = 0;
  /// Whether abs(beta) grew in the last step.
  bool receding_ = false;
  bool prepared_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
