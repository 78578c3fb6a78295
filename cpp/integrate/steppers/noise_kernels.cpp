#include "integrate/steppers/heun.hpp"
#include "integrate/steppers/variants.hpp"
#include "integrate/steppers/verlet.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

template <class Layout>
Stepper* make_either(Run<Layout>& run) {
  return run.scheme == Scheme::heun ? make_stepper<Heun>(run)
                                    : make_with_dynamics<Verlet, SecondOrder>(run);
}

}  // namespace

Stepper* make_stochastic(Run<SimdOverNodes>& run) { return make_either(run); }
Stepper* make_stochastic(Run<SimdOverMembers>& run) { return make_either(run); }

}  // namespace kurasync::KURASYNC_ISA
