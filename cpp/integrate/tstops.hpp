// The times that a step must end on.
#pragma once

#include <vector>

#include "integrate/problem.hpp"

namespace kurasync {

/// The first one after t: the end, a time of a schedule, and for adaptive steps also the start of
/// an average and the breakpoints of a delay.
double next_tstop(const Problem& problem, double t);

/// The times at which a delay brings back the jump of a derivative at the start, or one of a
/// schedule. Where there are too many, some are left to the error control.
std::vector<double> delay_breakpoints(const Problem& problem);

/// Method::breakpoint_weight
double breakpoint_weight(const Model& model);

}  // namespace kurasync
