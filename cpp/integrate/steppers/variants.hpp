// Puts scheme, layout, coupling and dynamics together: the choices that change an inner loop.
#pragma once

#include "integrate/steppers/controlled.hpp"
#include "model/equations.hpp"
#include "model/general_coupling.hpp"

namespace kurasync::KURASYNC_ISA {

template <template <class> class Formula, class Dynamics, class Layout>
Stepper* make_with_dynamics(Run<Layout>& run) {
  if (has_mean_field(run.problem().model)) {
    return new Controlled<Formula<Equations<MeanField<Layout>, Dynamics>>>(run);
  }
  return new Controlled<Formula<Equations<GeneralCoupling<Layout>, Dynamics>>>(run);
}

template <template <class> class Formula, class Layout>
Stepper* make_stepper(Run<Layout>& run) {
  return run.problem().model.damping != nullptr ? make_with_dynamics<Formula, SecondOrder>(run)
                                                : make_with_dynamics<Formula, FirstOrder>(run);
}

}  // namespace kurasync::KURASYNC_ISA
