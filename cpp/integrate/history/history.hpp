// Makes the History that suits a run, and says how much memory that will take.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include "integrate/problem.hpp"
#include "model/history.hpp"
#include "parallel/team.hpp"

namespace kurasync {

class OwnedHistory {
 public:
  /// `problem` must stay in place, and hold the member that is under way.
  OwnedHistory(const Team& team, const Problem& problem);
  ~OwnedHistory();
  OwnedHistory(const OwnedHistory&) = delete;
  OwnedHistory& operator=(const OwnedHistory&) = delete;

  /// Null without a delay.
  History* const pointer;
  /// longest_history_angle for the run's tolerance.
  const double longest_angle;
};

/// The doubles that one member's history needs, without its links. Adaptive steps are estimated,
/// on the high side.
double history_size(const Problem& problem);

}  // namespace kurasync
