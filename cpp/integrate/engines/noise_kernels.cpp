#include "integrate/engines/variants.hpp"
#include "integrate/steppers/heun.hpp"
#include "integrate/steppers/verlet.hpp"

namespace kurasync::KURASYNC_ISA {

const EngineKernels heun_kernels = {make_engine<Heun>, width};
const EngineKernels verlet_kernels = {make_with_response<Verlet, SecondOrder>, width};

}  // namespace kurasync::KURASYNC_ISA
