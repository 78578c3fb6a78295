// Whether the modes of  inertia x'' + damping x' + L x = 0  all die, the leaders' rotations apart.
#pragma once

#include "integrate/events/lock/linearisation.hpp"

namespace kurasync {

/// Gershgorin's theorem: enough, where every pair attracts.
bool attraction_suffices(const Linearisation& linear, const Vector& damping, const Vector& inertia);

/// For any L, which has just been factorised with its roots held. It must be placed again after.
bool is_stable(Linearisation& linear, const Vector& damping, const Vector& inertia);

}  // namespace kurasync
