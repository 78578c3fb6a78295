// The curve K(u) = u / r(u) of the all-to-all model, with u = K r. Every threshold and every
// locked state is a point on it.
#pragma once

#include "equilibria/spectrum.hpp"

namespace kurasync {

/// A coupling this close below the computed K_C counts as K_C, whose last digit is uncertain.
constexpr double critical_rounding = 1e-15;

class LockingCurve {
 public:
  /// Finds the curve's minimum, K_C. It is NaN if a frequency is not finite.
  LockingCurve(const Team& team, const double* omega, std::size_t n);

  [[nodiscard]] double frequency() const { return spectrum_.mean(); }
  [[nodiscard]] double critical_coupling() const { return critical_; }
  /// K_S, where the phases span pi / 2.
  [[nodiscard]] double quarter_turn_coupling() const;
  /// K_P, where the extreme phase is pi / 4.
  [[nodiscard]] double eighth_turn_coupling() const;

  /// Writes the stable state and returns its r; or returns NaN below K_C.
  double locked_state(double coupling, double* phases) const;

 private:
  // Points are named by gap = 1 - (M / u)^2, because u / M - 1 falls below rounding for large n.
  [[nodiscard]] CurveSums sums(double gap) const;
  [[nodiscard]] double coupling_at(double gap, const CurveSums& at) const;
  void find_minimum();

  Team team_;
  Spectrum spectrum_;
  double critical_ = 0;
  double critical_gap_ = 1;
};

}  // namespace kurasync
