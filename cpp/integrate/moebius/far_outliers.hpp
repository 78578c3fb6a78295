// Oscillators that rotate so fast that one order of averaging replaces their steps.
//
// With detuning w, such a phase is chi + Re(F exp(-i chi)) / w, where chi rotates at the natural
// frequency less abs(F)^2 / (2 w). Its z has the slow part i F / (2 w), which multiplies the field
// of the others by a gain. Its rotating part perturbs each other phase by Im(G exp(-i theta)),
// where G is K exp(-i lag) mean(exp(i chi) / (i w)). The phases are stepped without that
// perturbation. outlier_cut.cpp bounds what this leaves out.
#pragma once

#include "integrate/moebius/nodes.hpp"

namespace kurasync::KURASYNC_ISA {

/// What the outliers' phases depend on at some time.
struct OutlierInputs {
  /// The time since the plan began.
  Vec elapsed;
  Vec slowing;
  SinCos field;
};

class FarOutliers {
 public:
  /// Takes the perturbation out of `theta`, the phases of the system. `start` must follow.
  FarOutliers(SimdOverNodes& system, const Plan& plan, SinCos coupling, const Vec* omega,
              Vec* theta)
      : coupling_(coupling),
        system_(system),
        list_(plan.outliers),
        size_(vectors_in(list_)),
        storage_(list_.count, size_ + 1),
        rate_(storage_.take()),
        period_(storage_.take()),
        chi_(storage_.take()),
        share_(1 / static_cast<double>(system.oscillators())) {
    Vec fastest{};
    Vec longest{};
    Vec periods{};
    for (size_t i = 0; i < size_; ++i) {
      const Vec frequency = gather(omega, list_, i);
      // Under a lag, an oscillator's own part of the field slows it down.
      rate_[i] = frequency + coupling.sin * share_;
      period_[i] = 1.0 / (frequency - plan.centre);
      chi_[i] = gather(theta, list_, i);
      fastest = max(fastest, abs(frequency - plan.centre));
      longest = max(longest, abs(period_[i]));
      periods = mul_add(lane_weights(list_, i), period_[i], periods);
    }
    fastest_ = lane(max_of_lanes(fastest), 0);
    // Z = stepped + i F mean(1 / w) / 2
    const Vec response = sum_of_lanes(periods) * (share_ / 2);
    const SinCos inverse{-response * coupling.cos, 1.0 + response * coupling.sin};
    const Vec square = squared_size(inverse);
    // Scaled so, the slowing is the angle that the slowest of them has lost, to which tol applies.
    longest_period_ = lane(max_of_lanes(longest), 0);
    const double strength = std::hypot(lane(coupling.sin, 0), lane(coupling.cos, 0));
    screening_ = {{-inverse.sin / square, inverse.cos / square},
                  strength * longest_period_ * strength / 2};
    if (any()) perturb(theta, OutlierInputs{}, -1);
  }

  /// Sets chi from their phases, given the field at the start.
  void start(const Vec* theta, SinCos field) {
    for (size_t i = 0; i < size_; ++i) {
      const Vec phase = gather(theta, list_, i);
      chi_[i] = phase - oscillation(i, phase, field);
    }
  }

  [[nodiscard]] bool any() const { return size_ > 0; }
  [[nodiscard]] const Screening& screening() const { return screening_; }
  /// The largest detuning.
  [[nodiscard]] double fastest() const { return fastest_; }
  /// The largest size of their rotating part of Z, and its mean square.
  [[nodiscard]] double ripple() const { return static_cast<double>(list_.count) * share_; }
  [[nodiscard]] double variance() const { return ripple() * share_; }

  /// Their part of Z.
  [[nodiscard]] SinCos mean(const OutlierInputs& now) const {
    return weighted_mean([&](size_t i) { return phase(i, now); }, false);
  }

  /// Writes their phases among the stepped ones in `theta`, and adds the perturbation to all.
  void write_phases(const OutlierInputs& now, Vec* theta) {
    for (size_t i = 0; i < size_; ++i) scatter(theta, list_, i, phase(i, now));
    if (any()) perturb(theta, now, 1);
  }

 private:
  [[nodiscard]] KURASYNC_INLINE Vec chi(size_t i, const OutlierInputs& now) const {
    const Vec lost = now.slowing * (period_[i] / longest_period_);
    return mul_add(rate_[i], now.elapsed, chi_[i] - lost);
  }

  [[nodiscard]] KURASYNC_INLINE Vec oscillation(size_t i, Vec angle, SinCos field) const {
    return lagged(field, sincos<Angles::computed>(angle)).cos * period_[i];
  }

  [[nodiscard]] KURASYNC_INLINE Vec phase(size_t i, const OutlierInputs& now) const {
    const Vec angle = chi(i, now);
    return angle + oscillation(i, angle, now.field);
  }

  /// The sum of exp(i angle) over n, with each term divided by its w if `by_detuning`.
  template <class Angle>
  [[nodiscard]] SinCos weighted_mean(Angle angle, bool by_detuning) const {
    SinCos sum{};
    for (size_t i = 0; i < size_; ++i) {
      const SinCos z = sincos<Angles::computed>(angle(i));
      const Vec weight = lane_weights(list_, i) * (by_detuning ? period_[i] : splat(1)) * share_;
      sum = merge(sum, scaled(weight, z));
    }
    return merge_lanes(sum);
  }

  void perturb(Vec* theta, const OutlierInputs& now, double sign) {
    const SinCos mean =
        product(coupling_, weighted_mean([&](size_t i) { return chi(i, now); }, true));
    const SinCos perturbation{-sign * mean.cos, sign * mean.sin};
    system_.for_blocks([=](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        theta[i] = add_coupling_force(theta[i], perturbation, sincos<Angles::computed>(theta[i]));
      }
    });
  }

  SinCos coupling_;
  Screening screening_{};
  SimdOverNodes& system_;
  IndexList list_;
  size_t size_;
  Storage storage_;
  /// The frequencies in the frame, 1 / w, and chi when the plan began.
  Vec *rate_, *period_, *chi_;
  double share_, fastest_ = 0, longest_period_ = 0;
};

}  // namespace kurasync::KURASYNC_ISA
