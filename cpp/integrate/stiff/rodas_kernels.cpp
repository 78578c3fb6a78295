#include "integrate/engines/variants.hpp"
#include "integrate/steppers/rodas.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

Engine* make(const Task& task) {
  return task.problem.model.damping != nullptr
             ? make_in_layout<Rodas, SecondOrder, SimdOverNodes>(task)
             : make_in_layout<Rodas, FirstOrder, SimdOverNodes>(task);
}

}  // namespace

const EngineKernels rodas_kernels = {make, 1};

}  // namespace kurasync::KURASYNC_ISA
