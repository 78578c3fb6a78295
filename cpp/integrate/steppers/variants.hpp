// Puts scheme, layout, coupling and response together: the choices that change an inner loop.
#pragma once

#include "integrate/steppers/controlled.hpp"
#include "model/equations.hpp"
#include "model/general_coupling.hpp"

namespace kurasync::KURASYNC_ISA {

template <template <class> class Formula, class Response, class Layout>
Stepper* make_with_response(Run<Layout>& run) {
  if (has_mean_field(run.problem().model)) {
    return new Controlled<Formula<Equations<MeanField<Layout>, Response>>>(run);
  }
  return new Controlled<Formula<Equations<GeneralCoupling<Layout>, Response>>>(run);
}

template <template <class> class Formula, class Layout>
Stepper* make_stepper(Run<Layout>& run) {
  return run.problem().model.damping != nullptr ? make_with_response<Formula, SecondOrder>(run)
                                                : make_with_response<Formula, FirstOrder>(run);
}

}  // namespace kurasync::KURASYNC_ISA
