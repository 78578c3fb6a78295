#include <stdexcept>

#include "equilibria/continuation.hpp"

namespace kurasync {

Origin::Origin(SteadyStateEquations& equations, double wanted_lag)
    : theta(Vector::Zero(equations.mass.size())) {
  constexpr double longest_lag_step = 0.2;
  constexpr double shortest_lag_step = 1e-9;  // relative to the lag so far
  constexpr int max_steps = 5000;
  unstable_modes = equations.unstable_modes_in_phase();
  if (unstable_modes < 0) {
    throw std::domain_error("network has negative weights that cancel its positive ones exactly");
  }
  if (wanted_lag == 0) return;

  const Vector no_power = theta;
  if (Corrector{equations, no_power, wanted_lag}.solves({theta, 0})) {
    // The lag slows all alike, so the phases stay equal and L is only scaled by cos(lag).
    exists = std::abs(wanted_lag) < pi / 2 || theta.size() == 1;
    lag = exists ? wanted_lag : std::copysign(pi / 2, wanted_lag);
    return;
  }
  Vector slope = theta;
  double step = std::copysign(longest_lag_step, wanted_lag);
  bool failed = false;
  for (int count = 0; lag != wanted_lag; ++count) {
    if (count > max_steps || std::abs(step) < shortest_lag_step * std::abs(lag)) {
      exists = false;
      return;
    }
    const double next_lag = std::abs(step) < std::abs(wanted_lag - lag) ? lag + step : wanted_lag;
    step = next_lag - lag;
    const Corrector corrector{equations, no_power, next_lag};
    SteadyState next{theta + step * slope, 0};
    if (std::abs(step) * corrector.width(slope) > longest_step ||
        !corrector.correct(next, nullptr, longest_correction) ||
        equations.unstable_modes() != unstable_modes) {
      step /= 2;
      failed = true;
      continue;
    }
    slope = (next.theta - theta) / step;
    theta = std::move(next.theta);
    lag = next_lag;
    step = std::clamp(failed ? step : 2 * step, -longest_lag_step, longest_lag_step);
    failed = false;
  }
}

}  // namespace kurasync
