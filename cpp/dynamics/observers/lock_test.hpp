// Whether a state at rest is a stable lock, and neither a saddle nor the slow passage that remains
// of one just below K_C.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include "dynamics/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

struct LockCandidate {
  std::size_t member;
  /// Phases, and natural frequencies in the rotating frame.
  const double *theta, *omega;
  /// The common frequency, in that frame.
  double frequency;
  /// The largest imbalance of forces that counts as rest, relative to K reach.
  double tolerance;
  /// The steps that the run has taken, which bound the effort spent here.
  double steps;
};

/// Remembers K_C of the last frequencies seen, which members of an ensemble often share.
struct CriticalMemo {
  const double* omega;
  double coupling;
};

bool is_stable_lock(const Team& team, const Problem& problem, const LockCandidate& candidate,
                    CriticalMemo& memo);

}  // namespace kurasync
