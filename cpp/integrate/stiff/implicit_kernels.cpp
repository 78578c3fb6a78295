#include "integrate/steppers/rodas.hpp"
#include "integrate/steppers/trapezoid.hpp"
#include "integrate/steppers/variants.hpp"

namespace kurasync::KURASYNC_ISA {

Stepper* make_rodas(Run<SimdOverNodes>& run) { return make_stepper<Rodas>(run); }

// Its time goes into the solves, so the general coupling serves all-to-all too.
Stepper* make_trapezoid(Run<SimdOverNodes>& run) {
  using Coupling = GeneralCoupling<SimdOverNodes>;
  if (run.problem().model.damping == nullptr) {
    return new Controlled<Trapezoid<Equations<Coupling, FirstOrder>>>(run);
  }
  return new Controlled<Trapezoid<Equations<Coupling, SecondOrder>>>(run);
}

}  // namespace kurasync::KURASYNC_ISA
