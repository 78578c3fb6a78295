// How fast the slowest disturbance of an all-to-all locked state dies.
#pragma once

#include <cstddef>
#include <vector>

#include "parallel/team.hpp"

namespace kurasync {

/// The second-smallest eigenvalue of u diag(c) - (K / n)(c c' + s s') at the master solution
/// `phases`, in O(n).
double decay_rate(const Team& team, const double* phases, std::size_t n, double coupling,
                  std::vector<double>& scratch);

}  // namespace kurasync
