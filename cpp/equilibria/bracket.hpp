// Bisection along a curve of locked states, with no use of its derivatives.
#pragma once

#include "equilibria/continuation.hpp"

namespace kurasync {

class Bracket {
 public:
  /// The loading must rise from `low` to `high`.
  Bracket(const Corrector& corrector, SteadyState low, SteadyState high)
      : corrector_(corrector),
        low_(std::move(low)),
        high_(std::move(high)),
        bulge_{Vector::Zero(low_.theta.size()), 0} {}

  [[nodiscard]] const SteadyState& low() const { return low_; }
  [[nodiscard]] const SteadyState& high() const { return high_; }
  /// Whether it is so short that its chord is exact to rounding.
  [[nodiscard]] bool straight() const {
    constexpr double radians = 1e-7;
    return corrector_.width(high_.theta - low_.theta) < radians;
  }

  /// The point of the chord with this loading.
  [[nodiscard]] SteadyState chord_at(double loading) const {
    return {chord((loading - low_.loading) / (high_.loading - low_.loading)).theta, loading};
  }

  /// Finds a state about half way. False unless a smooth curve joins the ends.
  // A guess that solves the equations is left alone: beside a singular point, Newton's method would
  // only add magnified rounding.
  bool split() {
    const Vector span = high_.theta - low_.theta;
    const Edge held = corrector_.equations.jacobian.widest_edge(span);
    // The second try is for a first that falls right on a singular point.
    for (const double share : {0.5, 0.4}) {
      share_ = share;
      middle_ = chord(share);
      if (straight()) return true;
      middle_.theta += share * (1 - share) * bulge_.theta;
      middle_.loading += share * (1 - share) * bulge_.loading;
      if ((corrector_.solves(middle_) ||
           corrector_.correct(middle_, &held, held.across(span) / 4)) &&
          middle_.loading >= low_.loading && middle_.loading <= high_.loading) {
        return true;
      }
    }
    return false;
  }

  [[nodiscard]] const SteadyState& middle() const { return middle_; }
  /// Goes on with the part above the middle, or with that below.
  void keep(bool upper) {
    const SteadyState flat = chord(share_);
    const double scale = upper ? (1 - share_) / share_ : share_ / (1 - share_);
    bulge_ = {scale * (middle_.theta - flat.theta), scale * (middle_.loading - flat.loading)};
    (upper ? low_ : high_) = middle_;
  }

 private:
  [[nodiscard]] SteadyState chord(double share) const {
    return {low_.theta + share * (high_.theta - low_.theta),
            low_.loading + share * (high_.loading - low_.loading)};
  }

  const Corrector& corrector_;
  SteadyState low_, middle_, high_;
  /// At a share s of the way, the curve is about s (1 - s) times this from the chord.
  SteadyState bulge_;
  double share_ = 0.5;
};

}  // namespace kurasync
