// Steps one member through windows of time. Within one, a step costs the same for any n.
#pragma once

#include "integrate/moebius/bins.hpp"
#include "integrate/moebius/cells.hpp"
#include "integrate/moebius/far_outliers.hpp"
#include "integrate/moebius/lookahead.hpp"
#include "integrate/observers/order_trace.hpp"
#include "integrate/run.hpp"
#include "integrate/steppers/delayed_step.hpp"
#include "integrate/steppers/dop853.hpp"
#include "integrate/steppers/step_control.hpp"

namespace kurasync::KURASYNC_ISA {

/// After `outgrown`, the grids of the cells no longer resolve their phases.
enum class Attempt : std::uint8_t { passed, failed, broke_down, outgrown };

class Windows {
 public:
  /// Takes over the run's member, given its frequencies in the frame and its phases. Whenever
  /// phases are asked for, it writes them to `theta`.
  Windows(Run<SimdOverNodes>& run, const Plan& plan, const Vec* omega, Vec* theta, Forcing forcing)
      : order_(run.order),
        frequencies_(run.frequencies),
        run_(run),
        plan_(plan),
        theta_(theta),
        history_(forcing.history),
        outliers_(run.layout, plan, lagged_coupling(), omega, theta),
        nodes_(run.team, problem_.model, plan, omega, lagged_coupling(), outliers_.screening(),
               forcing),
        bins_(run.team, plan, nodes_, omega, theta),
        formula_(nodes_, problem_),
        cells_(run.team, plan, nodes_, omega, theta, formula_.state()),
        control_(problem_) {
    for (size_t i = 0; i < vectors_in(plan.singles); ++i) {
      formula_.state()[places_.singles + i] = gather(theta_, plan.singles, i);
    }
    control_.start_member(0, stable_);
    control_.start(always(), start_window());
    outliers_.start(theta_, field());
  }

  [[nodiscard]] double t() const { return t_; }
  /// The cost of one evaluation, in vectors.
  [[nodiscard]] size_t size() const { return places_.size; }
  [[nodiscard]] const FarOutliers& outliers() const { return outliers_; }
  /// Their range among the stepped oscillators, at t(). With bins, it dates from the start of the
  /// window, and with a lookahead it is only a guess.
  [[nodiscard]] const Extremes& frequencies() const { return frequencies_; }
  /// r at t(), without the fast rotating part of the far outliers.
  [[nodiscard]] double slow_r() const { return lane(magnitude(order_), 0); }

  /// Tries a step, and describes it without the ripple of r that the far outliers cause.
  Attempt attempt(Step& step) {
    if (t_ >= run_.traced_from) control_.limit_step_size(splat(longest_traced_angle / spread_));
    if (history_ != nullptr) control_.limit_step_size(longest_recorded_angle_ / top_speed_);
    const double end = std::fmin(lane(run_.tstop, 0), expected_end());
    const Vec t = splat(t_);
    const Vec t_next = control_.propose(t, splat(end));
    const Vec h = t_next - t;
    t_next_ = lane(t_next, 0);
    const bool dense = history_ != nullptr || lane(run_.observed_from, 0) < t_next_;
    const auto [peak, resolved] = take_stages({t, t_next, h, Vec{}, dense, false});
    // A map stretches some phases, which then err by several times as much as its nodes.
    report_.extremes.error *= strictness_ * (1 + 16 * window_.radius);
    bool passed = lanes_of(control_.accept_step(h, report_, t_next == end)) != 0 && t_next_ > t_;
    if (passed && peak > window_.radius) {
      passed = false;
      if (radius_ > final_radius * window_.radius) {
        // The guess of the lookahead was poor.
        trust_ /= 2;
        start_window();
      } else {
        const double share = (target_radius * window_.radius - radius_) / (peak - radius_);
        control_.limit_step_size(h * std::fmax(share, 0.2));
      }
    }
    step.t = t;
    step.t_next = t_next;
    step.h = h;
    step.r_start = magnitude(order_);
    step.r_end = magnitude(report_.order);
    step.relative_angle = step.h * std::fmax(spread_, spread_at(report_));
    step.ripple = 1.1 * outliers_.ripple();
    if (passed) return resolved ? Attempt::passed : Attempt::outgrown;
    return lanes_of(control_.can_shorten(h, t)) != 0 ? Attempt::failed : Attempt::broke_down;
  }

  /// Z in that step, without the ripple.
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
    return merge(stepped, outliers_.mean(outlier_inputs(y, stepped, fraction * (t_next_ - t_))));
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
    top_speed_ = abs(top_speed(report_.extremes)) + deviation_at(report_);
    if (plan_.n_bins == 0) frequencies_ = next_frequencies_;
    growing_ = next_radius_ > radius_;
    radius_ = next_radius_;
  }

  /// Must follow a jump of the coupling.
  StepReport restart_rhs() {
    run_.evaluations += 1.0;
    return formula_.start(always(), splat(t_));
  }

  /// Whether `start_window` must come before the next attempt.
  [[nodiscard]] bool window_is_over() const {
    return t_ >= window_end() || (growing_ && radius_ > final_radius * window_.radius);
  }

  /// Returns the range of the rates of the state.
  Extremes start_window() {
    Vec* y = formula_.state();
    const double speed = plan_.fastest + strongest_;
    const bool unwinds = (t_ - unwound_) * speed > 64;
    if (unwinds) unwound_ = t_;
    window_ = next_window();
    const double frequency = t_ > window_start_ ? lane(field_angle_, 0) / (t_ - window_start_) : 0;
    const SinCos now = field();
    window_start_ = t_;
    field_angle_ = Vec{};
    trust_ = std::fmin(1.1 * trust_, 1);
    look_ahead(window_.lookahead, now, frequency, nodes_, y, between_);
    const SinCos field_ahead = product(now, sincos(splat(frequency * window_.lookahead)));
    const Extremes in_bins = bins_.advance(between_, window_, field_ahead, unwinds);
    for (size_t i = places_.singles; i < places_.grids; ++i) unwind(y[i], single_windings_[i]);
    cells_.unwind(y);
    const StepReport report = restart_rhs();
    top_speed_ = abs(top_speed(report.extremes)) + deviation_at(report);
    order_ = report.order;
    spread_ = spread_at(report);
    frequencies_ = merge(in_bins, nodes_.frequencies());
    radius_ = nodes_.radius();
    growing_ = false;
    return report.extremes;
  }

 private:
  using Formula = Dop853<NodeEquations>;
  /// A window aims to end at the first share of its radius, and does end once past the second.
  static constexpr double target_radius = 0.97;
  static constexpr double final_radius = 0.88;

  static Mask always() { return SimdOverNodes::mask(1); }

  [[nodiscard]] SinCos field() const { return nodes_.field(order_, {splat(t_), Vec{}}); }

  struct Stages {
    /// The largest abs(beta) in them, and whether the cells still resolve their phases at the end.
    double peak;
    bool resolved;
  };

  Stages take_stages(const StepRequest& request) {
    // These steps are long, and another try costs nothing in n.
    constexpr double share_of_guess = 0.03;
    const auto record = [this](size_t node) {
      const SinCos mean = order(splat(history_node(node)));
      const double pair[] = {lane(mean.sin, 0), lane(mean.cos, 0)};
      history_->record(node, pair);
    };
    if (history_ != nullptr) history_->open(lane(request.h, 0));
    for (int tries = 1;; ++tries) {
      nodes_.take_peak();
      report_ = formula_.attempt(request);
      run_.evaluations += double{Formula::traits.evaluations};
      prepared_ = false;
      next_radius_ = nodes_.radius();
      if (plan_.n_bins == 0) next_frequencies_ = nodes_.frequencies();
      // Whatever the tolerance, a lock must still be seen as one.
      const double accuracy = std::fmin(problem_.method.tol, 1e-7) / 4;
      const Stages stages{nodes_.take_peak(), cells_.resolve(nodes_.latest(), accuracy)};
      if (history_ == nullptr || !needs_another_try(*history_, problem_.method, request.h, tries,
                                                    report_.extremes, record, share_of_guess)) {
        return stages;
      }
    }
  }

  /// K exp(-i lag)
  [[nodiscard]] SinCos lagged_coupling() const {
    const double coupling = problem_.model.coupling;
    const double lag = problem_.model.lag;
    return {splat(-coupling * std::sin(lag)), splat(coupling * std::cos(lag))};
  }

  /// The frequencies in a bin differ from those of its nodes by up to this.
  [[nodiscard]] double deviation_at(const StepReport& report) const {
    return plan_.n_bins > 0 ? strongest_field(problem_.model, lane(magnitude(report.order), 0)) : 0;
  }

  /// About the range of the frequencies.
  [[nodiscard]] double spread_at(const StepReport& report) const {
    return lane(report.extremes.fastest - report.extremes.slowest, 0) + 2 * deviation_at(report);
  }

  [[nodiscard]] double window_end() const {
    return window_start_ + window_.lookahead + window_.length;
  }

  /// The time at which the window ends, if the field keeps its strength.
  [[nodiscard]] double expected_end() const {
    if (!(window_.radius > 0)) return window_end();
    const double contraction_rate = strongest_field(problem_.model, slow_r()) / 2;
    const double whole = std::atanh(target_radius * window_.radius) / contraction_rate;
    const double behind = std::atanh(radius_) / contraction_rate;
    return std::fmin(window_end(), t_ + whole + (growing_ ? -behind : behind));
  }

  Window next_window() {
    const double tol = problem_.method.tol;
    // A phase that has advanced by more has too few digits left.
    const double largest_angle = std::fmin(std::fmax(1e13 * tol, 256), 1e5);
    const double longest =
        std::fmin(largest_angle / plan_.fastest, 1.01 * (problem_.output.t_end - t_));
    if (plan_.n_bins == 0) return {0, std::fmin(longest, 8 * stable_), 0, 0};
    // The errors of a step on phases die out near a lock. Those of the maps do not, and would keep
    // the frequencies from agreeing.
    const double spread = lane(frequencies_.fastest - frequencies_.slowest, 0);
    const double disagreement = spread / strongest_;
    const double strict = std::fmax(1e-2 * std::fmax(disagreement, std::fmin(tol, 1e-6)), 1e-15);
    strictness_ = tol / std::fmin(tol, strict);
    const double random_r = 1 / std::sqrt(static_cast<double>(problem_.model.n));
    const double r = std::fmax(slow_r(), random_r);
    const double accuracy = series_accuracy(tol / strictness_, r);
    // A lookahead needs an earlier window, and blurs the frequencies that reveal a lock.
    const double size = strongest_field(problem_.model, r);
    const bool guesses = t_ > window_start_ && !nearly_locked(spread, size);
    return plan_window(strongest_, size, bins_.half_width(), longest, guesses ? trust_ : 0,
                       accuracy);
  }

  const Vec* interpolate(Vec fraction) {
    const Vec h = splat(t_next_ - t_);
    if (!prepared_) {
      formula_.prepare_interpolant(h);
      run_.evaluations += double{Formula::traits.evaluations_to_interpolate};
      prepared_ = true;
    }
    const auto state = formula_.interpolant(h, fraction);
    for (size_t i = 0; i < places_.size; ++i) between_[i] = state(i);
    return between_;
  }

  /// At the time t() + offset, with the state y and this part of Z from those that are stepped.
  [[nodiscard]] OutlierInputs outlier_inputs(const Vec* y, SinCos stepped, Vec offset) const {
    return {(t_ - plan_start_) + offset, y[places_.slowing],
            nodes_.field(product(stepped, outliers_.screening().gain), {splat(t_), offset})};
  }

  void write_phases(const Vec* y, Vec offset) {
    bins_.write_phases(y, theta_);
    cells_.write_phases(y, theta_);
    for (size_t i = places_.singles; i < places_.grids; ++i) {
      scatter(theta_, plan_.singles, i - places_.singles,
              mul_add(single_windings_[i], splat(two_pi), y[i]));
    }
    if (!outliers_.any()) return;
    outliers_.write_phases(outlier_inputs(y, nodes_.mean_of_stepped(y), offset), theta_);
  }

  /// Z at t_, without the fast rotating part of the far outliers.
  SinCos order_;
  Extremes frequencies_, next_frequencies_{};
  /// The angle by which Z has rotated in this window.
  Vec field_angle_{};
  /// About the largest frequency at t_, by which a delay's history limits the steps.
  Vec top_speed_{};
  /// Of the last attempt.
  StepReport report_{};
  Run<SimdOverNodes>& run_;
  const Problem& problem_ = run_.problem();
  const Plan& plan_;
  Vec* theta_;
  History* history_;
  double longest_recorded_angle_ = longest_history_angle(problem_.method.tol);
  double t_ = lane(run_.t, 0), t_next_ = 0;
  /// When the plan began, when the window began, and when whole turns were last taken off the bins.
  double plan_start_ = t_, window_start_ = t_, unwound_ = t_;
  double strongest_ = strongest_field(problem_.model), stable_ = stable_step(problem_.model);
  FarOutliers outliers_;
  NodeEquations nodes_;
  NodePlaces places_ = nodes_.places();
  Bins bins_;
  Formula formula_;
  Cells cells_;
  StepControl<Formula> control_;
  Vec* between_ = nodes_.layout().take();
  Vec* single_windings_ = nodes_.layout().take_zeroed();
  Window window_{};

  /// The largest abs(beta) at t_, and at the end of the last attempt.
  double radius_ = 0, next_radius_ = 0;
  double spread_ = 0, strictness_ = 1, trust_ = 1;
  /// Whether abs(beta) grew in the last step.
  bool growing_ = false;
  bool prepared_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
