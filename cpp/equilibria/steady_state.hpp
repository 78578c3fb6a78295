// The equations of a locked state, in the form in which its branch is followed:
//
//     loading power_i + sum_j A_ij sin(theta_j - theta_i - lag) = drift mass_i.
//
// Each row has been divided by its row scale and by K, so the loading is proportional to 1 / K, as
// in the continuation of a power flow. The drift is an unknown: the common frequency over K.
#pragma once

#include "linalg/eigenvalues.hpp"
#include "model/jacobian.hpp"

namespace kurasync {

class SteadyStateEquations {
 public:
  /// A null graph is all-to-all, and a null damping is 1. One part must reach all the others.
  SteadyStateEquations(const Team& team, std::size_t n, const Graph* graph, const double* damping);
  /// Must be called when weights or row scales of the graph have changed.
  void reread_graph();

  /// Sets the state to which everything below refers, and `jacobian` too.
  void linearise_at(const Vector& theta, double lag);
  /// Prepares to solve. Returns false if the Jacobian is seen to be singular.
  bool factor() { return factored_ = solver_.factor(); }
  /// Replaces forces by the change of the phases that balances them, up to a change of the drift.
  bool solve(Vector& x) { return solver_.solve(x); }

  // The state must be set again after any of the following.

  /// Counts the unstable modes at equal phases without lag, and chooses how to count them later.
  int unstable_modes_in_phase();
  /// The result is negative if a mode is too close to neutral to tell. If the network is too costly
  /// to factor and is stable in phase, it is 1 for any positive number.
  int unstable_modes();
  /// The least decay rate of any mode but the rotation, for K = 1 / weight_unit.
  double slowest_rate(bool stable);
  /// Whether a symmetric Jacobian has no unstable mode once the angle on this edge is held fixed.
  bool stable_with_rigid(Edge edge);
  /// Whether a symmetric network has the same number of unstable modes at all phases whose angle on
  /// each edge is no wider than in `theta` or in `other`. No two such states have the same loading.
  bool regular_up_to(const Vector& theta, const Vector& other);

  Jacobian jacobian;
  /// For each node: the damping, that over the row scale, and sum_j abs(A_ij).
  Vector damping, mass, strength;
  /// The most entries in a row of A.
  double degree = 0;
  /// A is measured in multiples of this.
  double weight_unit = 1;
  bool any_negative_weight = false;

 private:
  double search_modes(bool stable, ModeSearch search);

  Model model_{};
  Parts parts_;
  GroundedSolver solver_;
  /// Whether the many factorisations that count the modes of any matrix are cheap, and are made.
  bool cheap_ = false, counts_modes_ = false;
  int trial_products_ = 0;
  bool factored_ = false;
};

}  // namespace kurasync
