// The eigenvalue of mass^-1 L with the least real part, apart from the zero of a common rotation.
#pragma once

#include <functional>

#include "equilibria/linear/edges.hpp"

namespace kurasync {

struct ShiftedSystem {
  const Vector& mass;
  /// The null vector of L.
  const Vector& rotation;
  /// Prepares to solve with L + shift mass.
  std::function<bool(double shift)> factorise;
  /// Loads along mass * rotation count as zero, and x may be off by a rotation.
  std::function<bool(const Vector& load, Vector& x)> solve;
};

struct ModeSearch {
  /// No eigenvalue may lie to the left of -shift.
  double shift = 0;
  /// Complex eigenvalues do not show up in the order of their real parts, and need more steps.
  Eigen::Index least_steps = 4;
  double tolerance = 1e-11;
  /// The shift keeps this share of the eigenvalue away from it.
  double clearance = 0;
};

/// The real part of that eigenvalue.
double slowest_mode(const ShiftedSystem& system, ModeSearch search);

}  // namespace kurasync
