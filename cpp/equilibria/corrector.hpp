// Newton's method on a balance.
#pragma once

#include "equilibria/balance.hpp"

namespace kurasync {

constexpr double longest_step = 0.4;        // radians on any edge
constexpr double longest_correction = 0.2;  // radians, in all, away from the prediction

struct LoadedState {
  Vector theta;
  double load = 0;
};

struct Corrector {
  /// Moves to a solution, by no more than `reach` radians on any edge. The angle on `held` stays
  /// and the load gives way; without such an edge the load stays. On success the balance is placed
  /// and factorised within `tolerance` of the solution, unless L is singular there.
  bool correct(LoadedState& state, const Edge* held, double reach) const;
  /// Whether the state solves the equations as well as rounding can tell.
  [[nodiscard]] bool solves(const LoadedState& state) const;
  /// The largest difference of x across an edge.
  [[nodiscard]] double width(const Vector& x) const { return balance.widest(x).across(x); }

  Balance& balance;
  const Vector& power;
  double lag;
  /// The last step, in radians. The error is about its square.
  double tolerance = 1e-9;
};

}  // namespace kurasync
