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

  [[nodiscard]] const Spectrum& spectrum() const { return spectrum_; }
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

/// How fast the slowest disturbance of the master solution `phases` dies. That is the
/// second-smallest eigenvalue of u diag(c) - (K / n)(c c' + s s'), found in O(n).
double decay_rate(const Team& team, const double* phases, std::size_t n, double coupling,
                  std::vector<double>& scratch);

/// For each coupling, the solution of r exp(i lag) = response(K r, frequency) with the largest r:
/// see mean_response.hpp. If there is none above 1 / 512 and 0.5 / sqrt(n) that locks at least two
/// oscillators, r is zero and the frequency NaN.
void largest_clusters(const Team& team, const double* sorted_omega, std::size_t n, double lag,
                      const double* couplings, std::size_t count, double* r, double* frequency);

}  // namespace kurasync
