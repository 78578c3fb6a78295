// The pieces from which a branch of locked states is followed.
#pragma once

#include "equilibria/steady_state.hpp"

namespace kurasync {

constexpr double longest_step = 0.4;        // radians on any edge
constexpr double longest_correction = 0.2;  // radians, in all, away from the prediction

struct SteadyState {
  Vector theta;
  double loading = 0;
};

/// Newton's method on the steady-state equations.
struct Corrector {
  /// Moves to a solution, by no more than `reach` radians on any edge. The angle on `held` stays
  /// and the loading gives way; without such an edge the loading stays. On success the equations
  /// are linearised and factored within `tolerance` of the solution, unless L is singular there.
  bool correct(SteadyState& state, const Edge* held, double reach) const;
  /// The same at a fixed loading and from any distance, with steps of at most a radian.
  bool approach(SteadyState& state) const;
  /// Whether the state solves the equations as well as rounding can tell.
  [[nodiscard]] bool solves(const SteadyState& state) const;
  /// The largest difference of x across an edge.
  [[nodiscard]] double width(const Vector& x) const {
    return equations.jacobian.widest_edge(x).across(x);
  }

  SteadyStateEquations& equations;
  const Vector& power;
  double lag;
  /// The last step, in radians. The error is about its square.
  double tolerance = 1e-9;
};

/// Where the branch starts: at infinite K, where the frequencies do not matter. It is found from
/// equal phases by raising the lag from zero.
struct Origin {
  /// `wanted_lag` must be within pi of zero.
  Origin(SteadyStateEquations& equations, double wanted_lag);

  Vector theta;
  /// The number that the whole branch keeps.
  int unstable_modes = 0;
  /// False if the state folded, or changed that number, on the way.
  bool exists = true;
  /// The wanted lag, or that at which the state was lost.
  double lag = 0;
};

}  // namespace kurasync
