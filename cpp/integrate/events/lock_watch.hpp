// Whether a run has locked, where the equation does not depend on time.
#pragma once

#include "integrate/events/lock_test.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

/// Picks out, cheaply, the systems that may be near a lock, and hands them to a LockTest.
///
/// Within an angle of a lock, the frequencies differ by at most that angle times the fastest rate.
/// That only rules states out: the slowest rate may be smaller by any factor.
template <class Layout>
class LockWatch {
 public:
  LockWatch(const Team& team, Layout& layout, const Problem& problem)
      : layout_(layout),
        test_(team, problem),
        theta_(take(layout)),
        velocity_(problem.model.inertia == nullptr ? nullptr : take(layout)),
        omega_(Layout::over_nodes ? nullptr : take(layout)),
        least_rate_(1 / (problem.output.t_end - problem.output.t_start)),
        final_tolerance_(std::fmin(std::fmax(10 * problem.method.tol, 1e-5), 1e-3)),
        // Stopping asks for more, so that the state left behind is about as good as `tol`.
        stop_tolerance_(std::fmin(std::fmax(2 * problem.method.tol, 1e-11), final_tolerance_)) {}

  void load(size_t system, double stable_step) {
    assign<Layout>(rate_, system, splat(std::fmax(2.5 / stable_step, least_rate_)));
    assign<Layout>(next_test_, system, Vec{});
    assign<Layout>(pause_, system, splat(first_pause));
  }

  [[nodiscard]] KURASYNC_INLINE Mask worth_stopping_for(const Extremes& at, Vec steps) const {
    const Vec spread = at.fastest - at.slowest;
    return (spread <= stop_share * stop_tolerance_ * rate_) &
           ((steps >= next_test_) | (spread < promising_));
  }

  template <class State>
  bool test(size_t system, size_t member, const State* y, const Vec* omega, const Extremes& at,
            Vec steps, bool at_end) {
    const double tolerance = at_end ? final_tolerance_ : stop_tolerance_;
    const double spread = lane(at.fastest - at.slowest, system);
    if (!(spread <= 2 * tolerance * lane(rate_, system))) return false;
    for (size_t i = 0; i < layout_.size(); ++i) {
      layout_.write(theta_, i, system, phase_of(y[i]));
      if (velocity_ != nullptr) layout_.write(velocity_, i, system, velocity_of(y[i]));
      if (!Layout::over_nodes) layout_.write(omega_, i, system, omega[i]);
    }
    const double distance =
        test_.distance({member, lane(next_test_, system) == 0, theta_, velocity_,
                        Layout::over_nodes ? reinterpret_cast<const double*>(omega) : omega_,
                        lane(0.5 * (at.slowest + at.fastest), system), tolerance});
    if (distance <= tolerance) return true;
    // The distance falls as the spread does, unless rounding or a swing hides that.
    const double fall = std::fmax(0.8 * tolerance / distance, 1e-6);
    assign<Layout>(promising_, system, splat(fall * spread));
    assign<Layout>(next_test_, system, steps + pause_);
    assign<Layout>(pause_, system, 1.25 * pause_);
    return false;
  }

 private:
  /// Even the fastest of all modes is a few times slower than the bound on the rates.
  static constexpr double stop_share = 0.25;
  static constexpr double first_pause = 6;

  static double* take(Layout& layout) { return reinterpret_cast<double*>(layout.take()); }

  Vec rate_{};
  /// After a failed test, the next waits for this spread of the frequencies, or for this step.
  Vec promising_{}, next_test_{}, pause_{};
  Layout& layout_;
  LockTest test_;
  double *theta_, *velocity_, *omega_;
  /// Lets through the rounding of frequencies that nothing pulls on.
  double least_rate_;
  double final_tolerance_, stop_tolerance_;
};

}  // namespace kurasync::KURASYNC_ISA
