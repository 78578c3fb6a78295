#include "integrate/steppers/rodas.hpp"
#include "integrate/steppers/variants.hpp"

namespace kurasync::KURASYNC_ISA {

Stepper* make_rodas(Run<SimdOverNodes>& run) { return make_stepper<Rodas>(run); }

}  // namespace kurasync::KURASYNC_ISA
