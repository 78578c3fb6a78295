// Bisection along a curve of locked states, with no use of its derivatives.
#pragma once

#include "equilibria/corrector.hpp"

namespace kurasync {

class Bracket {
 public:
  /// The load must rise from `low` to `high`.
  Bracket(const Corrector& corrector, LoadedState low, LoadedState high);

  [[nodiscard]] const LoadedState& low() const { return low_; }
  [[nodiscard]] const LoadedState& high() const { return high_; }
  /// Whether it is so short that its chord is exact to rounding.
  [[nodiscard]] bool straight() const;
  /// The point of the chord with this load.
  [[nodiscard]] LoadedState chord_at(double load) const;

  /// Finds a state about half way. False unless a smooth curve joins the ends.
  bool split();
  [[nodiscard]] const LoadedState& middle() const { return middle_; }
  /// Goes on with the part above the middle, or with that below.
  void keep(bool upper);

 private:
  [[nodiscard]] LoadedState chord(double share) const;

  const Corrector& corrector_;
  LoadedState low_, middle_, high_;
  /// At a share s of the way, the curve is about s (1 - s) times this from the chord.
  LoadedState bulge_;
  double share_ = 0.5;
};

}  // namespace kurasync
