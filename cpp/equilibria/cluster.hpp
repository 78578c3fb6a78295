// Partial locking of the all-to-all model: a locked cluster among drifting oscillators.
#pragma once

#include "equilibria/mean_response.hpp"

namespace kurasync {

struct Cluster {
  double r, frequency;
};

/// The solution of r exp(i lag) = response(K r, frequency) with the largest r. If there is none
/// above 1 / 512 and 0.5 / sqrt(n) that locks at least two oscillators, r is zero and the frequency
/// NaN.
Cluster largest_cluster(const Team& team, const MeanResponse& response, double coupling,
                        double lag);

}  // namespace kurasync
