#include "dynamics/engines/variants.hpp"
#include "dynamics/steppers/dop853.hpp"

namespace kurasync::KURASYNC_ISA {

const EngineKernels dop853_kernels = {make_engine<Dop853>, width};

}  // namespace kurasync::KURASYNC_ISA
