#include "dynamics/engines/variants.hpp"
#include "dynamics/steppers/heun.hpp"
#include "dynamics/steppers/verlet.hpp"

namespace kurasync::KURASYNC_ISA {

const EngineKernels heun_kernels = {make_engine<Heun>, width};
const EngineKernels verlet_kernels = {make_with_response<Verlet, Inertial>, width};

}  // namespace kurasync::KURASYNC_ISA
