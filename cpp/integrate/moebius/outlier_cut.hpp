// Which oscillators are so fast that their turns need not be resolved.
#pragma once

#include "integrate/moebius/spectrum.hpp"
#include "integrate/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// The ranks that must be stepped. Averaging all others keeps the tolerance.
Range resolved_ranks(const Spectrum& spectrum, const Problem& problem, double coupling);

}  // namespace kurasync
