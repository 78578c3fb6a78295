#include "integrate/steppers/dop853.hpp"
#include "integrate/steppers/variants.hpp"

namespace kurasync::KURASYNC_ISA {

Stepper* make_dop853(Run<SimdOverNodes>& run) { return make_stepper<Dop853>(run); }
Stepper* make_dop853(Run<SimdOverMembers>& run) { return make_stepper<Dop853>(run); }

}  // namespace kurasync::KURASYNC_ISA
