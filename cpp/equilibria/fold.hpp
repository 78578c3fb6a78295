// The state at K_C and the mode that gives way there, from which the sensitivities follow.
#pragma once

#include "equilibria/branch.hpp"
#include "equilibria/network_balance.hpp"

namespace kurasync {

/// Writes the phases at the end of an undirected network's branch without lag, and the null vector
/// of L there. False, with nothing written, unless that end is a fold at which just one mode is
/// neutral: only then is K_C differentiable.
bool simple_fold(Branch& branch, NetworkBalance& balance, const Origin& origin, double* phases,
                 double* mode);

}  // namespace kurasync
