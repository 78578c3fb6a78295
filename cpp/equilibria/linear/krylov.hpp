// Iterative solvers, preconditioned by a diagonal. Eigen's can be neither interrupted nor asked
// about negative curvature.
#pragma once

#include <functional>
#include <limits>

#include "equilibria/linear/edges.hpp"

namespace kurasync {

using Product = std::function<Vector(const Vector&)>;

/// For a symmetric matrix whose rows sum to zero, and a load that does too. With `definite`, it
/// fails at the first direction of negative curvature.
bool conjugate_gradients(const Product& times, const Vector& diagonal, const Vector& load,
                         bool definite, Vector& x);

/// When an iteration ends: at this share of the load, or in failure after so many steps.
struct Effort {
  double tolerance = 1e-13;
  Eigen::Index most_iterations = std::numeric_limits<Eigen::Index>::max();
};

/// Van der Vorst's stabilised biconjugate gradients, for any regular matrix.
bool biconjugate_gradients(const Product& times, const Vector& diagonal, const Vector& load,
                           Vector& x, Effort effort = {});

/// A vector with a part in every mode, whatever the network's symmetry. It is always the same.
Vector generic_vector(Eigen::Index n);

}  // namespace kurasync
