#include "integrate/steppers/heun.hpp"
#include "integrate/steppers/variants.hpp"
#include "integrate/steppers/verlet.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
Stepper* make_stochastic(Run<Layout>& run) {
  return run.scheme == Scheme::heun ? make_stepper<Heun>(run)
                                    : make_with_dynamics<Verlet, SecondOrder>(run);
}

template Stepper* make_stochastic(Run<SimdOverNodes>&);
template Stepper* make_stochastic(Run<SimdOverMembers>&);

}  // namespace kurasync::KURASYNC_ISA
