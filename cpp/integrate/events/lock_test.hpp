// How far a state is from a stable locked state. A saddle is none, and neither is the slow passage
// that remains of one just below K_C.
#pragma once

#include "integrate/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

struct LockCandidate {
  /// In the rotating frame. `velocity` is null without inertia.
  const double *theta, *velocity, *omega;
  /// A guess at the common frequency, in that frame.
  double frequency;
  /// The largest distance that counts as locked, in radians.
  double tolerance;
};

/// LockTest::distance for the paper's model, in O(n) time and no memory, since ensembles of small
/// systems need it for every member. It is NaN for another model, and next to a fold.
double distance_in_closed_form(const Model& model, const LockCandidate& candidate);

/// Keeps what the members of one driver share, such as the order of a sparse elimination.
class LockTest : public Interface {
 public:
  /// The most by which a difference of two phases has yet to change. It is within the tolerance
  /// only if the lock exists and is stable; beyond that, it is an estimate or infinite.
  virtual double distance(const Problem& problem, const LockCandidate& candidate) = 0;
};

LockTest* make_lock_test(const Team& team);

}  // namespace kurasync
