#include "dynamics/relay.hpp"

namespace kurasync::KURASYNC_ISA {

const EngineKernels maps_kernels = {nullptr, 1};

}  // namespace kurasync::KURASYNC_ISA
