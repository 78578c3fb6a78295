#include "equilibria/corrector.hpp"

#include <optional>

namespace kurasync {
namespace {

/// Places the state, and writes what no drift can make up for. True if that is mere rounding.
bool find_mismatch(const Corrector& system, const LoadedState& state, Vector& mismatch) {
  Balance& balance = system.balance;
  const double rounding = 1e-15 * std::sqrt(2 + balance.degree());
  balance.place(state.theta, system.lag);
  mismatch = state.load * system.power - balance.outflow();
  const double total_mass = balance.mass().sum();
  const double drift = mismatch.sum() / total_mass;
  mismatch -= drift * balance.mass();
  const double shared = std::abs(drift) + state.load * system.power.lpNorm<1>() / total_mass;
  const double phase = 1 + state.theta.lpNorm<Eigen::Infinity>();
  return (mismatch.array().abs() <=
          rounding * (phase * balance.strength() + shared * balance.mass()).array())
      .all();
}

}  // namespace

bool Corrector::solves(const LoadedState& state) const {
  Vector mismatch;
  return find_mismatch(*this, state, mismatch);
}

// Where L is nearly singular, rounding sets a floor under the steps, and they only wander along
// the soft mode. The first state whose mismatch was mere rounding is then the answer.
bool Corrector::correct(LoadedState& state, const Edge* held, double reach) const {
  constexpr int steps_in_rounding = 2;
  int steps = held == nullptr && state.load > 0 ? 60 : 8;
  std::optional<LoadedState> within_rounding;
  Vector mismatch;
  Vector change;
  Vector response;
  for (; steps > 0; --steps) {
    if (find_mismatch(*this, state, mismatch) && !within_rounding) {
      within_rounding = state;
      steps = steps_in_rounding;
    }
    if (!balance.factorise() || !balance.solve(mismatch, change)) break;
    if (held != nullptr) {
      if (!balance.solve(power, response)) break;
      const double load_change = -held->across(change) / held->across(response);
      if (!std::isfinite(load_change)) break;
      change += load_change * response;
      state.load += load_change;
    }
    state.theta += change;
    const double size = width(change);
    if (size < tolerance) return true;
    reach -= size;
    if (!(reach > 0)) break;
  }
  if (!within_rounding) return false;
  state = *within_rounding;
  balance.place(state.theta, lag);
  balance.factorise();
  return true;
}

}  // namespace kurasync
