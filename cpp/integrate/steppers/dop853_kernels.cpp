#include "integrate/steppers/dop853.hpp"
#include "integrate/steppers/variants.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
Stepper* make_dop853(Run<Layout>& run) {
  return make_stepper<Dop853>(run);
}

template Stepper* make_dop853(Run<SimdOverNodes>&);
template Stepper* make_dop853(Run<SimdOverMembers>&);

}  // namespace kurasync::KURASYNC_ISA
