// The lock test for the paper's model, which ensembles of small systems call for every member.
#pragma once

#include <limits>
#include <optional>

#include "integrate/events/lock_test.hpp"

namespace kurasync {

/// The distance of a state that has no stable lock near it.
constexpr double out_of_reach = std::numeric_limits<double>::infinity();

/// LockTest::distance, in O(n) time and no memory. Nothing for another model, or next to a fold.
std::optional<double> distance_in_closed_form(const Model& model, double coupling,
                                              const LockCandidate& candidate);

}  // namespace kurasync
