// How fast the slowest disturbance of a network's locked state dies.
#pragma once

#include "locking/laplacian.hpp"

namespace kurasync {

/// The second-smallest eigenvalue of K diag(row_scale) L, where L is the Laplacian with weights
/// A_ij cos(theta_i - theta_j). Zero at the fold.
double decay_rate(Laplacian& laplacian, const double* phases, double coupling);

}  // namespace kurasync
