#include "dynamics/engines/variants.hpp"
#include "dynamics/steppers/rodas.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

Engine* make(const Task& task) {
  return task.problem.model.damping != nullptr ? make_in_layout<Rodas, Inertial, Across>(task)
                                               : make_in_layout<Rodas, Direct, Across>(task);
}

}  // namespace

const EngineKernels rodas_kernels = {make, 1};

}  // namespace kurasync::KURASYNC_ISA
