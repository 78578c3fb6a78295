#include "equilibria/continuation.hpp"

namespace kurasync {
namespace {

/// Linearises at the state, and writes the part of the forces that no drift can balance. Returns
/// true if that is within rounding error.
bool find_mismatch(const Corrector& system, const SteadyState& state, Vector& mismatch) {
  SteadyStateEquations& equations = system.equations;
  const double rounding = 1e-15 * std::sqrt(2 + equations.degree);
  equations.linearise_at(state.theta, system.lag);
  mismatch = state.loading * system.power + equations.jacobian.coupling_force();
  const double total_mass = equations.mass.sum();
  const double drift = mismatch.sum() / total_mass;
  mismatch -= drift * equations.mass;
  const double shared = std::abs(drift) + state.loading * system.power.lpNorm<1>() / total_mass;
  const double phase = 1 + state.theta.lpNorm<Eigen::Infinity>();
  return (mismatch.array().abs() <=
          rounding * (phase * equations.strength + shared * equations.mass).array())
      .all();
}

}  // namespace

bool Corrector::solves(const SteadyState& state) const {
  Vector mismatch;
  return find_mismatch(*this, state, mismatch);
}

bool Corrector::approach(SteadyState& state) const {
  constexpr int most_steps = 200;
  Vector change;
  for (int steps = 0; steps < most_steps; ++steps) {
    if (find_mismatch(*this, state, change)) return true;
    if (!equations.factor() || !equations.solve(change)) return false;
    const double size = width(change);
    state.theta += change / std::max(size, 1.0);
    if (size < tolerance) return true;
  }
  return false;
}

// Where L is nearly singular, rounding sets a floor under the steps, and they only wander along
// the soft mode. The first state whose mismatch was mere rounding is then the answer.
bool Corrector::correct(SteadyState& state, const Edge* held, double reach) const {
  constexpr int steps_in_rounding = 2;
  int steps = held == nullptr && state.loading > 0 ? 60 : 8;
  std::optional<SteadyState> within_rounding;
  Vector change;
  for (; steps > 0; --steps) {
    if (find_mismatch(*this, state, change) && !within_rounding) {
      within_rounding = state;
      steps = steps_in_rounding;
    }
    if (!equations.factor() || !equations.solve(change)) break;
    if (held != nullptr) {
      Vector response = power;
      if (!equations.solve(response)) break;
      const double loading_change = -held->across(change) / held->across(response);
      if (!std::isfinite(loading_change)) break;
      change += loading_change * response;
      state.loading += loading_change;
    }
    state.theta += change;
    const double size = width(change);
    if (size < tolerance) return true;
    reach -= size;
    if (!(reach > 0)) break;
  }
  if (!within_rounding) return false;
  state = *within_rounding;
  equations.linearise_at(state.theta, lag);
  equations.factor();
  return true;
}

}  // namespace kurasync
