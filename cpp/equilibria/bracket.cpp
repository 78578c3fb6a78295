#include "equilibria/continuation.hpp"

namespace kurasync {

Bracket::Bracket(const Corrector& corrector, SteadyState low, SteadyState high)
    : corrector_(corrector),
      low_(std::move(low)),
      high_(std::move(high)),
      bulge_{Vector::Zero(low_.theta.size()), 0} {}

bool Bracket::straight() const {
  constexpr double radians = 1e-7;
  return corrector_.width(high_.theta - low_.theta) < radians;
}

SteadyState Bracket::chord(double share) const {
  return {low_.theta + share * (high_.theta - low_.theta),
          low_.loading + share * (high_.loading - low_.loading)};
}

SteadyState Bracket::chord_at(double loading) const {
  return {chord((loading - low_.loading) / (high_.loading - low_.loading)).theta, loading};
}

// A guess that solves the equations is left alone: beside a singular point, Newton's method would
// only add magnified rounding.
bool Bracket::split() {
  const Vector span = high_.theta - low_.theta;
  const Edge held = corrector_.equations.jacobian.widest_edge(span);
  // The second try is for a first that falls right on a singular point.
  for (const double share : {0.5, 0.4}) {
    share_ = share;
    middle_ = chord(share);
    if (straight()) return true;
    middle_.theta += share * (1 - share) * bulge_.theta;
    middle_.loading += share * (1 - share) * bulge_.loading;
    if ((corrector_.solves(middle_) || corrector_.correct(middle_, &held, held.across(span) / 4)) &&
        middle_.loading >= low_.loading && middle_.loading <= high_.loading) {
      return true;
    }
  }
  return false;
}

void Bracket::keep(bool upper) {
  const SteadyState flat = chord(share_);
  const double scale = upper ? (1 - share_) / share_ : share_ / (1 - share_);
  bulge_ = {scale * (middle_.theta - flat.theta), scale * (middle_.loading - flat.loading)};
  (upper ? low_ : high_) = middle_;
}

}  // namespace kurasync
