// The lock test for the paper's model, which ensembles of small systems call for every member.
#pragma once

#include <optional>

#include "dynamics/observers/lock_test.hpp"

namespace kurasync {

/// LockTest::distance, in O(n) time and no memory. Nothing for another model, or next to a fold.
std::optional<double> distance_in_closed_form(const Model& model, double coupling,
                                              const LockCandidate& candidate);

}  // namespace kurasync
