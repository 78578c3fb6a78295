// When windows of Moebius maps beat stepping the phases.
#pragma once

#include "integrate/problem.hpp"

namespace kurasync {

/// Whether a member should start on them.
bool maps_pay(const Problem& problem);

/// For a member whose frequencies have this range, and whose field K r has this strength.
bool nearly_locked(double spread, double field);

}  // namespace kurasync
