// The integrator, built for each instruction set.
#pragma once

#include "dynamics/problem.hpp"
#include "parallel/team.hpp"
#include "simd/dispatch.hpp"

namespace kurasync {

struct IntegratorKernels {
  /// Integrates members from the dispenser until it is empty. `work` is the cost of one
  /// evaluation of one system, in all-to-all oscillators.
  void (*integrate)(const Team& team, const Problem& problem, Dispenser& dispenser, double work);
  std::size_t lanes;
};

KURASYNC_DECLARE_KERNELS(IntegratorKernels, integrator_kernels)

}  // namespace kurasync
