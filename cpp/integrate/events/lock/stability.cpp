// A random disturbance is followed by the trapezoidal rule. A step of 2 / p multiplies the mode of
// rate s by (p + s) / (p - s), which is below 1 in size exactly if the mode is stable, whatever p
// is. It is smallest for p near abs(s). So steps of all sizes remove every stable mode, and no
// unstable one, at a cost that grows only with the logarithm of the stiffness.
#include "integrate/events/lock/stability.hpp"

#include <algorithm>
#include <cstdint>

#include "equilibria/linear/krylov.hpp"

namespace kurasync {
namespace {

/// Upper bounds on the rates of the modes.
struct Rates {
  /// Of those that the coupling drives, of those among them that may swing, and of all.
  double coupled = 0, swing = 0, all = 0;
};

Rates fastest_rates(const Vector& strength, const Vector& damping, const Vector& inertia) {
  Rates rates;
  for (Eigen::Index i = 0; i < strength.size(); ++i) {
    if (strength[i] == 0) continue;
    double rate = 2 * strength[i] / damping[i];
    if (inertia[i] > 0) {
      rate = std::min(rate, std::sqrt(2 * strength[i]) / std::sqrt(inertia[i]));
      rates.swing = std::max(rates.swing, rate);
      rates.all = std::max(rates.all, damping[i] / inertia[i]);
    }
    rates.coupled = std::max(rates.coupled, rate);
  }
  rates.all = std::max(rates.all, rates.coupled);
  return rates;
}

class Disturbance {
 public:
  Disturbance(Linearisation& linear, const Vector& damping, const Vector& inertia)
      : linear_(linear),
        damping_(damping),
        inertia_(inertia),
        x_(generic_vector(damping.size())),
        velocity_(Vector::Zero(damping.size())),
        turns_(linear.roots.size()) {}

  bool dies() {
    constexpr double spacing = 4;
    constexpr double slowest_share = 1e-13;
    constexpr double steps_per_size = 12;
    const Rates fastest = fastest_rates(linear_.strength, damping_, inertia_);
    const double friction = damping_.sum() / inertia_.sum();
    if (!(friction > 0)) return false;
    for (double effort = 1; undecided(); effort *= 2) {
      const std::int64_t before = steps_left_;
      double p = fastest.all;
      while (p > slowest_share * fastest.coupled) {
        // A swing loses only the share friction / p of itself in a step.
        const double ringing = p < spacing * fastest.swing ? 2 * p / friction : 0;
        if (!advance(p, effort * steps_per_size * (1 + ringing))) break;
        p /= spacing;
      }
      if (steps_left_ == before) return false;
    }
    return extent_ <= died;
  }

 private:
  static constexpr double died = 1e-9;
  static constexpr double grew = 1e6;
  static constexpr double rounding = 1e-15;

  [[nodiscard]] bool undecided() const {
    return extent_ > died && extent_ < grew && steps_left_ > 0;
  }

  /// False if there is no going on to longer steps.
  bool advance(double p, double steps) {
    resistance_ = p * (damping_ + p * inertia_);
    if (!linear_.factorise(resistance_)) return false;
    for (std::int64_t step = 0; static_cast<double>(step) < steps && undecided(); ++step) {
      load_ = resistance_.cwiseProduct(x_) + p * inertia_.cwiseProduct(velocity_);
      if (!linear_.solve(load_, middle_, rounding * extent_)) {
        steps_left_ = 0;
        break;
      }
      velocity_ = 2 * p * (middle_ - x_) - velocity_;
      x_ = 2 * middle_ - x_;
      remove_rotations();
      extent_ = x_.cwiseAbs().maxCoeff();
      --steps_left_;
    }
    return undecided();
  }

  void remove_rotations() {
    Eigen::Index k = 0;
    for (const int root : linear_.roots) turns_[k++] = x_[root];
    for (Eigen::Index i = 0; i < x_.size(); ++i) {
      if (linear_.leader[i] >= 0) x_[i] -= turns_[linear_.leader[i]];
    }
  }

  Linearisation& linear_;
  const Vector &damping_, &inertia_;
  Vector x_, velocity_, turns_;
  Vector resistance_, load_, middle_;
  double extent_ = 1;
  /// Enough for swings that last some ten thousand periods.
  std::int64_t steps_left_ = 2'000'000;
};

}  // namespace

// With inertia, unequal pulls can feed an oscillation unless the damping is strong.
bool attraction_suffices(const Linearisation& linear, const Vector& damping,
                         const Vector& inertia) {
  return linear.symmetric ||
         (damping.array().square() >= 2 * inertia.array() * linear.stiffness.array()).all();
}

bool is_stable(Linearisation& linear, const Vector& damping, const Vector& inertia) {
  if (!linear.symmetric) {
    linear.separate_parts();
    return Disturbance(linear, damping, inertia).dies();
  }
  if (const auto known = linear.definite()) return *known;
  // A minimum of the energy is stable under any damping and inertia, so the easiest will do.
  const Vector even = (linear.strength.array() > 0).select(linear.strength, 1);
  return Disturbance(linear, even, Vector::Zero(even.size())).dies();
}

}  // namespace kurasync
