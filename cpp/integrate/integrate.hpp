// The entry to the integrator.
#pragma once

#include "integrate/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// Integrates all members and fills in the results. Progress is counted in members.
void integrate(const Team& team, const Problem& problem);

}  // namespace kurasync
