// When windows of Moebius maps beat stepping the phases.
#pragma once

#include "dynamics/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// Whether a member should start on them.
bool maps_pay(const Team& team, const Problem& problem, std::size_t member);

/// Whether it should stay, while its frequencies have this range and its field K r this strength.
bool maps_still_pay(const Problem& problem, double spread, double field);

}  // namespace kurasync
