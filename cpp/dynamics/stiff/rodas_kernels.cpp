#include "dynamics/relay.hpp"

namespace kurasync::KURASYNC_ISA {

const EngineKernels rodas_kernels = {nullptr, 1};

}  // namespace kurasync::KURASYNC_ISA
