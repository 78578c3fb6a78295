// Where the branch of locked states starts: at infinite K, where the frequencies do not matter.
#pragma once

#include "equilibria/balance.hpp"

namespace kurasync {

/// Starts from equal phases without lag, and turns the lag on.
struct Origin {
  /// `wanted_lag` must be within pi of zero.
  Origin(Balance& balance, double wanted_lag);

  Vector theta;
  /// The number that the whole branch keeps.
  int unstable_modes = 0;
  /// False if the state folded, or changed that number, on the way.
  bool exists = true;
  /// The wanted lag, or that at which the state was lost.
  double lag = 0;
};

}  // namespace kurasync
