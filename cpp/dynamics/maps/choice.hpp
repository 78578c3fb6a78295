// When windows of Moebius maps beat stepping the phases.
#pragma once

#include "dynamics/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

bool maps_pay(const Team& team, const Problem& problem, std::size_t member);

}  // namespace kurasync
