// Solves with a Laplacian that is singular because some parts of the network can rotate freely.
//
// Each such part, a leader, gets one more unknown, its drift, and one more equation, x = 0 at its
// root. The system is  (L + shift diag(mass)) x + drift mass = b.  A spring at each root makes the
// matrix regular, and it exerts no force on the solution, since that is zero there.
#pragma once

#include "graph/parts.hpp"
#include "linalg/laplacian.hpp"

namespace kurasync {

class GroundedSolver {
 public:
  /// All arguments are kept by reference. `strength` is the typical size of each row of L.
  GroundedSolver(const Parts& parts, const Vector& mass, const Vector& strength)
      : parts_(parts), mass_(mass), strength_(strength) {}

  /// Returns false if the system is seen to be singular. With `separated`, the matrix has had its
  /// parts separated, and the drift acts on the leaders alone.
  bool factor(double shift = 0, bool separated = false, Accuracy accuracy = {});
  /// Replaces the right-hand side by the solution, and sets `drifts`.
  bool solve(Vector& x, Accuracy accuracy = {});
  /// Returns Laplacian::complex_pivots, for a network with one leader.
  Eigen::ArrayXcd complex_pivots(double y);

  Laplacian* matrix = nullptr;
  /// One value for each leader.
  Vector drifts;

 private:
  void add_springs(double shift);
  /// Subtracts from x each leader's amount times `shape`.
  void subtract(const Vector& amounts, const Vector& shape, Vector& x) const;

  const Parts& parts_;
  const Vector &mass_, &strength_;
  List<int> roots_;
  /// The shift with the springs, the force of a unit drift, and the solution for that force. The
  /// last is empty for a symmetric L without a shift, whose drifts follow from sums.
  Vector diagonal_, border_, response_;
  Vector border_sums_, corrections_;
};

/// Sets `sums` to the sum of `values` over each leader.
void sum_over_leaders(const Parts& parts, const Vector& values, Vector& sums);

}  // namespace kurasync
