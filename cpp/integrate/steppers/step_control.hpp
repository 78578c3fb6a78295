// The choice of step sizes, for each system on its own.
#pragma once

#include "integrate/problem.hpp"
#include "integrate/steppers/step.hpp"
#include "simd/elementary.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Formula>
class StepControl {
 public:
  using Layout = typename Formula::Layout;

  explicit StepControl(const Problem& problem)
      : method_(problem.method),
        t_start_(problem.output.t_start),
        inverse_tol_(1 / problem.method.tol),
        least_share_(problem.model.graph == nullptr || problem.model.graph->dense != nullptr
                         ? 1 / std::sqrt(static_cast<double>(problem.model.n))
                         : 1) {}

  [[nodiscard]] bool adaptive() const { return method_.dt == 0; }

  void start_member(size_t system, double stable) {
    assign<Layout>(longest_, system, splat(stable * Formula::traits.stride));
    assign<Layout>(growth_limit_, system, splat(max_growth));
  }

  /// Chooses a first step from the spread of the frequencies.
  void start(Mask fresh, const Extremes& at) {
    const Vec rate = (at.fastest - at.slowest) + 2.5 / (longest_ * (1 / Formula::traits.stride));
    const Vec scale = inverse_root(splat(inverse_tol_));
    h_ = select(fresh, min(longest_, 4.0 * scale / rate), h_);
  }

  /// The size of the next adaptive step.
  [[nodiscard]] Vec size() const { return h_; }
  KURASYNC_INLINE void limit_step_size(Vec most) { h_ = min(most, h_); }
  void resize(size_t system, double h) { assign<Layout>(h_, system, min(splat(h), longest_)); }

  /// The time at which the next step ends. It does not pass `limit`.
  [[nodiscard]] KURASYNC_INLINE Vec propose(Vec t, Vec limit) const {
    if (adaptive()) return min(t + h_, limit);
    // A multiple of dt does not drift, and a limit may miss one by rounding.
    constexpr double rounding = 1e-15;
    const Vec nearest = ((t - t_start_) / method_.dt + rounding_shift) - rounding_shift;
    const Mask ahead = t_start_ + nearest * method_.dt > t * (1 + 2 * rounding);
    const Vec next = t_start_ + select(ahead, nearest, nearest + 1.0) * method_.dt;
    return select(next > limit * (1 - rounding), limit, next);
  }

  /// Whether a failed step can be tried again. Within a few roundings of t, a shorter step would
  /// round back to the same one, for ever.
  [[nodiscard]] KURASYNC_INLINE Mask can_shorten(Vec h, Vec t) const {
    return h > max(0x1p-49 * t, splat(adaptive() ? 0x1p-1022 : infinity));
  }

  /// Whether a step of size h passes, and the next size. `clipped` marks steps that a limit cut.
  ///
  /// Under a mean field the error allowed is tol r. A small r can grow exponentially, and errors
  /// grow with it: for a tenth more steps, this makes the final error 10 to 30 times smaller at
  /// n = 1e4. Random phases have r near 1 / sqrt(n), which serves as the floor.
  KURASYNC_INLINE Mask accept_step(Vec h, const StepReport& report, Mask clipped) {
    const Vec error = report.extremes.error;
    if (!adaptive()) return error < infinity;
    const Vec ratio = error * (inverse_tol_ / max(magnitude(report.order), splat(least_share_)));
    const Mask passed = ratio <= 1.0;
    // The order of the arguments turns a NaN into the largest ratio.
    const Vec bounded = max(min(ratio, splat(largest_ratio)), splat(1e-10));
    const Vec full = safety * inverse_root(bounded);
    // The estimate of DOP853 jumps from step to step. Following it halfway saves a tenth.
    const Vec factor = eighth_order ? select(passed, sqrt(full), full) : full;
    h_ = select(passed & clipped, h_, min(h * min(factor, growth_limit_), longest_));
    growth_limit_ = select(passed, splat(max_growth), splat(1));
    return passed;
  }

 private:
  static constexpr bool eighth_order = Formula::traits.order == 8;

  /// The factor on the step that changes its error by 1 / ratio.
  static KURASYNC_INLINE Vec inverse_root(Vec ratio) {
    if constexpr (eighth_order) return 1.0 / sqrt(sqrt(sqrt(ratio)));
    return rough_inverse_fifth_root(ratio);
  }

  /// The usual 0.9 loses a tenth of the steps to rejection at n = 100. A PI controller does about
  /// as well as this, at matched error.
  static constexpr double safety = eighth_order ? 0.75 : 0.8;
  static constexpr double max_growth = 5;
  /// Shrinks a step three- to fivefold.
  static constexpr double largest_ratio = 2000;

  Vec h_{}, longest_{}, growth_limit_{};
  const Method& method_;
  double t_start_, inverse_tol_, least_share_;
};

}  // namespace kurasync::KURASYNC_ISA
