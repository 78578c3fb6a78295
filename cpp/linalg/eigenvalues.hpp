// The stability of  inertia x'' + damping x' + L x = 0,  found without a dense eigenvalue problem.
// A mode is a solution that is proportional to exp(s t), and it is unstable if Re s > 0. The free
// rotations of the leaders are always left out.
#pragma once

#include "linalg/grounded.hpp"

namespace kurasync {

/// The least real part of an eigenvalue of a small matrix, or NaN if it cannot be found.
double least_real_part(const Eigen::MatrixXd& matrix);

/// Counts the unstable modes for one leader and no inertia, or returns `uncountable`. No such mode
/// may have a frequency Im s near or above `highest`. The solver's masses are the damping.
int count_unstable_modes(GroundedSolver& solver, double highest);

struct ModeSearch {
  /// No mode may grow faster than this.
  double shift = 0;
  /// Complex eigenvalues do not appear in the order of their real parts, so they need more steps.
  Eigen::Index least_steps = 4;
  double tolerance = 1e-11;
  /// The shift stays away from the eigenvalue by this share of it.
  double clearance = 0;
};

/// Returns the least -Re s of any mode, for one leader and no inertia. The solver's masses are the
/// damping, and the parts of its matrix must have been separated.
double slowest_decay_rate(GroundedSolver& solver, const Parts& parts, const Vector& damping,
                          ModeSearch search);

/// Whether every mode has Re s < `growth`. It returns false if `most_solves` did not settle that.
/// `strength` bounds the size of each row of L. The matrix has its parts separated on the way.
bool grows_slower_than(double growth, Laplacian& matrix, const Parts& parts, const Vector& strength,
                       const Vector& damping, const Vector& inertia, double most_solves);

}  // namespace kurasync
