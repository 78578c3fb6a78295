// The times that a step must end on.
#pragma once

#include "integrate/problem.hpp"

namespace kurasync {

/// The first one after t: the end, a time of a schedule, and for adaptive steps also the start of
/// an average and the return of a kink.
double next_tstop(const Problem& problem, std::size_t member, double t);

}  // namespace kurasync
