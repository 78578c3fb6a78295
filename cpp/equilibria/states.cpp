#include "equilibria/states.hpp"

#include <cmath>
#include <map>

#include "equilibria/continuation.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {

void StateList::add(const double* theta, std::size_t n, int modes) {
  const PhaseSums sums = KURASYNC_ACTIVE(phase_kernels).sum(theta, n);
  const double order = std::hypot(sums.sin, sums.cos) / static_cast<double>(n);
  // Where r is mere rounding there is no mean phase, and the first phase serves.
  const double origin = order > 1e-9 ? std::atan2(sums.sin, sums.cos) : theta[0];
  for (std::size_t i = 0; i < n; ++i) phases.push_back(std::remainder(theta[i] - origin, two_pi));
  r.push_back(std::min(order, 1.0));
  unstable_modes.push_back(modes);
}

StateList state_from_guess(SteadyStateEquations& equations, const double* omega, double coupling,
                           double lag, const double* guess) {
  StateList found;
  const Vector& mass = equations.mass;
  const Eigen::Index n = mass.size();
  const Eigen::ArrayXd rates = Vector::Map(omega, n).cwiseQuotient(equations.damping);
  const double unit = coupling * equations.weight_unit;
  const Vector power = (rates - rates[0]) * mass.array() / unit;
  SteadyState state{Vector::Map(guess, n), 1};
  for (double& phase : state.theta) phase = std::remainder(phase, two_pi);
  if (!power.allFinite() || !Corrector{equations, power, lag}.approach(state)) return found;
  equations.linearise_at(state.theta, lag);
  found.frequency =
      rates[0] + unit * (power + equations.jacobian.coupling_force()).sum() / mass.sum();
  found.add(state.theta.data(), static_cast<std::size_t>(n), equations.unstable_modes());
  return found;
}

StateList group_states(const Team& team, const double* theta, const bool* wanted, std::size_t n,
                       std::size_t count, double tolerance, std::int64_t* numbers) {
  // A weighted sum of sines and cosines sorts the states, so that few need to be compared.
  const auto size = static_cast<Eigen::Index>(n);
  const Vector weights = generic_vector(2 * size);
  const double reach = tolerance * weights.lpNorm<1>() / 2;
  std::multimap<double, std::size_t> first_rows;
  Vector relative(size);
  Vector parts(2 * size);
  StateList found;
  for (std::size_t k = 0; k < count; ++k) {
    if (k * n % 65536 < n) checkpoint(team);
    numbers[k] = -1;
    if (!wanted[k]) continue;
    const double* own = theta + k * n;
    relative = Vector::Map(own, size).array() - own[0];
    KURASYNC_ACTIVE(phase_kernels).sincos(relative.data(), n, parts.data(), parts.data() + n);
    const double key = weights.dot(parts);
    const auto end = first_rows.upper_bound(key + reach);
    for (auto other = first_rows.lower_bound(key - reach); other != end && numbers[k] < 0;
         ++other) {
      const double* first = theta + other->second * n;
      std::size_t i = 0;
      while (i < n &&
             std::abs(std::remainder(own[i] - own[0] - first[i] + first[0], two_pi)) < tolerance)
        ++i;
      if (i == n) numbers[k] = numbers[other->second];
    }
    if (numbers[k] >= 0) continue;
    numbers[k] = static_cast<std::int64_t>(found.r.size());
    first_rows.emplace(key, k);
    found.add(own, n, 0);
  }
  return found;
}

}  // namespace kurasync
