// Counts the unstable modes of a matrix that is not symmetric, without finding an eigenvalue.
//
// A mode of mass x' = -L x is a root s of det(L + s mass). By the argument principle, each one with
// Re s > 0 turns the determinant's phase by pi more as s comes down the imaginary axis. The
// determinant turns too fast to follow, but it is the product of pivots, which turn slowly. For a
// symmetric L this is Sylvester's count of the negative pivots.
#pragma once

#include <Eigen/Core>
#include <functional>
#include <limits>

namespace kurasync {

/// The factors of det(L + i y mass) / (i y), given y >= 0; none if one is zero or infinite.
using Pivots = std::function<Eigen::ArrayXcd(double)>;

/// No count can come to this, though one of only some of the pivots may be negative.
constexpr int uncountable = std::numeric_limits<int>::min();

/// From y = `highest` up, the last pivot must keep off the negative real axis and tend to a
/// positive number, and the others must keep off the negative imaginary axis.
int count_by_winding(const Pivots& pivots, double highest);

}  // namespace kurasync
