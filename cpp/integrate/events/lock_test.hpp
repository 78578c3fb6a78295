// How far a state is from a stable locked state. A saddle is none, and neither is the slow passage
// that remains of one just below K_C.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include "integrate/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

struct LockCandidate {
  /// Whether this is the first test since the member came to its engine.
  bool first;
  /// In the rotating frame. `velocity` is null without inertia.
  const double *theta, *velocity, *omega;
  /// A guess at the common frequency, in that frame.
  double frequency;
  /// The largest distance that counts as locked, in radians.
  double tolerance;
};

class LockSearch;

/// Keeps what the members of one engine share, such as the order of a sparse elimination.
class LockTest {
 public:
  explicit LockTest(const Team& team);
  ~LockTest();
  LockTest(const LockTest&) = delete;
  LockTest& operator=(const LockTest&) = delete;

  /// The most by which a difference of two phases has yet to change. It is within the tolerance
  /// only if the lock exists and is stable; beyond that, it is an estimate or infinite.
  double distance(const Problem& problem, const LockCandidate& candidate);

 private:
  Team team_;
  const Problem* problem_ = nullptr;
  /// Made when first needed.
  LockSearch* search_ = nullptr;
};

}  // namespace kurasync
