#include "equilibria/curve.hpp"

#include "equilibria/newton.hpp"
#include "parallel/loops.hpp"

namespace kurasync {

LockingCurve::LockingCurve(const Team& team, const double* omega, std::size_t n)
    : team_(team), spectrum_(team, omega, n) {
  if (!spectrum_.finite()) {
    critical_ = not_a_number;
  } else if (n == 2) {
    critical_ = std::abs(omega[1] - omega[0]);
    critical_gap_ = 0.5;
  } else if (!spectrum_.identical()) {
    find_minimum();
  }
}

CurveSums LockingCurve::sums(double gap) const {
  const auto curve = KURASYNC_ACTIVE(curve_kernels).curve;
  return reduce_blocks(
      team_, spectrum_.size(),
      [&](std::size_t offset, std::size_t length) {
        return curve(spectrum_.data() + offset, length, spectrum_.centring(), gap);
      },
      [](const CurveSums& a, const CurveSums& b) {
        return CurveSums{a.cos + b.cos, a.secant + b.secant, a.secant_cubed + b.secant_cubed};
      });
}

double LockingCurve::coupling_at(double gap, const CurveSums& at) const {
  const auto n = static_cast<double>(spectrum_.size());
  return spectrum_.centring().largest * (n / (std::sqrt(1 - gap) * at.cos)) * spectrum_.unit();
}

// The unknown is s = sqrt(gap), and the function is F = s (2 sum c - sum 1 / c). The factor s
// removes the extreme oscillator's pole and leaves F close to a straight line.
void LockingCurve::find_minimum() {
  const auto n = static_cast<double>(spectrum_.size());
  const double low = 0.5 / n;  // here the extreme oscillator's 1 / c alone outweighs 2 sum c
  const double high = std::sqrt(0.5);
  CurveSums at{};
  double last_gap = 0;
  double fall = 0;
  const double root = bracketed_newton(low, high, std::min(high, 2 / n), [&](double s) {
    last_gap = s * s;
    at = sums(last_gap);
    const double sine_squared = 1 - last_gap;
    const double balance = 2 * at.cos - at.secant;
    const double scaled_slope = balance * sine_squared + last_gap * (at.secant_cubed - balance);
    const double relative_step = -balance * sine_squared / scaled_slope;
    // K is flat at its minimum: d log K / ds = F / ((1 - s^2) sum c). So the fall of log K over
    // the last step is known to second order, which saves a pass or two.
    fall = 0.5 * last_gap * balance * relative_step / (sine_squared * at.cos);
    const bool last = std::abs(relative_step) < 1e-2 && std::abs(fall * relative_step) < 2e-17;
    return NewtonStep{balance, s * relative_step, last};
  });
  critical_gap_ = root * root;
  critical_ = coupling_at(last_gap, at) * (1 + fall);
}

// The exact values are ordered, K_C <= K_S <= K_P, and may coincide. The maxima below keep
// rounding from reversing such a tie.
double LockingCurve::quarter_turn_coupling() const {
  if (spectrum_.identical() || spectrum_.size() == 2) return critical_;
  const double square = spectrum_.lesser_extreme() * spectrum_.lesser_extreme();
  const double gap = square / (1 + square);
  return std::max(critical_, coupling_at(gap, sums(gap)));
}

double LockingCurve::eighth_turn_coupling() const {
  if (spectrum_.identical() || spectrum_.size() == 2) return critical_;
  return std::max(critical_, coupling_at(0.5, sums(0.5)));
}

// The unknown is v = u / M - 1, which gives both the gap and M / u to full relative accuracy.
// u - K r(u) is convex, so Newton's method descends from u = K without overshooting.
double LockingCurve::locked_state(double coupling, double* phases) const {
  if (coupling < critical_ * (1 - critical_rounding)) return not_a_number;
  const std::size_t n = spectrum_.size();
  if (spectrum_.identical()) {
    std::fill(phases, phases + n, 0.0);
    return 1;
  }
  const auto count = static_cast<double>(n);
  const auto gap_at = [](double v) { return (v / (1 + v)) * ((2 + v) / (1 + v)); };
  const double kappa = std::min(coupling / spectrum_.unit() * spectrum_.centring().inverse_largest,
                                std::numeric_limits<double>::max());
  const double critical_sine = std::sqrt(1 - critical_gap_);
  double v = critical_gap_ / (critical_sine * (1 + critical_sine));
  if (coupling > critical_ && kappa - 1 > v) {
    v = bracketed_newton(v, kappa - 1, kappa - 1, [&](double trial) {
      const CurveSums at = sums(gap_at(trial));
      const double ratio = kappa / (1 + trial);
      const double excess = 1 - ratio * (at.cos / count);  // (u - K r) / u
      const double step = -(1 + trial) * excess / (1 - ratio * (at.secant - at.cos) / count);
      const bool in_rounding = std::abs(excess) < 5e-16;
      const bool usable = std::abs(step) < 1e-9 * trial;
      return NewtonStep{excess, in_rounding && !usable ? 0 : step, in_rounding || usable};
    });
  }
  const double gap = gap_at(v);
  const auto write = KURASYNC_ACTIVE(curve_kernels).phases;
  for_blocks(team_, n, [&](std::size_t offset, std::size_t length) {
    write(spectrum_.data() + offset, length, spectrum_.centring(), gap, 1 / (1 + v),
          phases + offset);
  });
  return std::min(1.0, sums(gap).cos / count);
}

}  // namespace kurasync
