#include "bindings/module.hpp"

PYBIND11_MODULE(_core, module) {
  kurasync::bindings::bind_runtime(module);
  kurasync::bindings::bind_graph(module);
  kurasync::bindings::bind_observables(module);
  kurasync::bindings::bind_locking(module);
  kurasync::bindings::bind_integrator(module);
  kurasync::bindings::bind_text(module);
}
