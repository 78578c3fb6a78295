// Makes the History that suits a run, and says how much memory that will take.
#pragma once

#include "integrate/problem.hpp"
#include "model/history.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// For runs with and without noise. `problem` must stay in place, and hold the present member.
History* make_grid_history(const Team& team, const Problem& problem);
History* make_smooth_history(const Team& team, const Problem& problem);

/// A guess, on the short side, at an adaptive step where there is no breakpoint.
double usual_step(const Problem& problem);

/// The doubles that one member's history needs, without its links. Adaptive steps are estimated,
/// on the high side.
double history_size(const Problem& problem);

}  // namespace kurasync
