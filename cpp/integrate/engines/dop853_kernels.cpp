#include "integrate/engines/variants.hpp"
#include "integrate/steppers/dop853.hpp"

namespace kurasync::KURASYNC_ISA {

const EngineKernels dop853_kernels = {make_engine<Dop853>, width};

}  // namespace kurasync::KURASYNC_ISA
