// Whether a run has locked, where the equation does not depend on time.
#pragma once

#include "dynamics/layout.hpp"
#include "dynamics/model/state.hpp"
#include "dynamics/observers/lock_test.hpp"

namespace kurasync::KURASYNC_ISA {

/// Picks out, cheaply, the systems whose frequencies agree, and hands them to is_stable_lock.
template <class Layout>
class LockWatch {
 public:
  /// Frequencies agree if they differ by this share of the fastest relaxation rate.
  static constexpr double final_tolerance = 1e-6;

  LockWatch(const Team& team, Layout& layout, const Problem& problem)
      : team_(team),
        layout_(layout),
        problem_(problem),
        theta_(layout.take()),
        omega_(layout.take()),
        // Stopping asks for more, so that the state left behind is about as good as `tol`.
        stop_tolerance_(std::fmin(std::fmax(0.1 * problem.method.tol, 1e-12), 1e-7)) {}

  void load(size_t system, double stable_step) {
    assign<Layout>(rate_, system, splat(2.5 / stable_step));
    assign<Layout>(next_test_, system, Vec{});
  }

  [[nodiscard]] KURASYNC_INLINE Mask worth_stopping_for(const Extremes& at, Vec steps) const {
    return agree(at, stop_tolerance_) & (steps >= next_test_);
  }

  template <class State>
  bool test(size_t system, size_t member, const State* y, const Vec* omega, const Extremes& at,
            Vec steps, bool at_end) {
    const double tolerance = at_end ? final_tolerance : stop_tolerance_;
    if ((Layout::lanes(agree(at, tolerance)) >> system & 1U) == 0) return false;
    assign<Layout>(next_test_, system, 1.25 * steps + 8.0);  // a saddle is not retested each step
    auto* theta = reinterpret_cast<double*>(theta_);
    auto* frequencies = reinterpret_cast<double*>(omega_);
    for (size_t i = 0; i < layout_.size(); ++i) {
      layout_.write(theta, i, system, phase_of(y[i]));
      if (!Layout::across) layout_.write(frequencies, i, system, omega[i]);
    }
    const LockCandidate candidate{
        member,
        theta,
        Layout::across ? reinterpret_cast<const double*>(omega) : frequencies,
        lane(0.5 * (at.slowest + at.fastest), system),
        tolerance,
        lane(steps, system)};
    return is_stable_lock(team_, problem_, candidate, memo_);
  }

 private:
  [[nodiscard]] KURASYNC_INLINE Mask agree(const Extremes& at, double tolerance) const {
    return at.fastest - at.slowest <= tolerance * rate_;
  }

  Vec rate_{}, next_test_{};
  Team team_;
  Layout& layout_;
  const Problem& problem_;
  Vec *theta_, *omega_;
  double stop_tolerance_;
  CriticalMemo memo_{};
};

}  // namespace kurasync::KURASYNC_ISA
