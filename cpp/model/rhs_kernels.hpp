// The integrator's forces, for callers that have single states in plain arrays.
#pragma once

#include "model/term.hpp"
#include "parallel/rows.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// Systems that share a model, but each have their own frequencies, coupling and phases.
struct Instants {
  Rows omega, coupling, theta;
};

struct RhsKernels {
  /// Writes omega + force for those systems, into their rows of `out`. The phases may have any
  /// size.
  void (*velocity)(const Team& team, const Model& model, const Instants& at, Range systems,
                   double* out);
  /// Adds the forces of the model's further terms.
  void (*add_terms)(const Model& model, const JacobianPoint& at, double* force);
};

KURASYNC_DECLARE_KERNELS(RhsKernels, rhs_kernels)

}  // namespace kurasync
