#include "equilibria/bracket.hpp"

namespace kurasync {

Bracket::Bracket(const Corrector& corrector, LoadedState low, LoadedState high)
    : corrector_(corrector),
      low_(std::move(low)),
      high_(std::move(high)),
      bulge_{Vector::Zero(low_.theta.size()), 0} {}

bool Bracket::straight() const {
  constexpr double radians = 1e-7;
  return corrector_.width(high_.theta - low_.theta) < radians;
}

LoadedState Bracket::chord(double share) const {
  return {low_.theta + share * (high_.theta - low_.theta),
          low_.load + share * (high_.load - low_.load)};
}

LoadedState Bracket::chord_at(double load) const {
  return {chord((load - low_.load) / (high_.load - low_.load)).theta, load};
}

// A guess that solves the equations is left alone: beside a singular point, Newton's method would
// only add magnified rounding.
bool Bracket::split() {
  const Vector span = high_.theta - low_.theta;
  const Edge held = corrector_.balance.widest(span);
  // The second try is for a first that falls right on a singular point.
  for (const double share : {0.5, 0.4}) {
    share_ = share;
    middle_ = chord(share);
    if (straight()) return true;
    middle_.theta += share * (1 - share) * bulge_.theta;
    middle_.load += share * (1 - share) * bulge_.load;
    if ((corrector_.solves(middle_) || corrector_.correct(middle_, &held, held.across(span) / 4)) &&
        middle_.load >= low_.load && middle_.load <= high_.load) {
      return true;
    }
  }
  return false;
}

void Bracket::keep(bool upper) {
  const LoadedState flat = chord(share_);
  const double scale = upper ? (1 - share_) / share_ : share_ / (1 - share_);
  bulge_ = {scale * (middle_.theta - flat.theta), scale * (middle_.load - flat.load)};
  (upper ? low_ : high_) = middle_;
}

}  // namespace kurasync
