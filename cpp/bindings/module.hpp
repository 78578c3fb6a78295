// The parts of the extension module.
#pragma once

#include <pybind11/pybind11.h>

namespace kurasync::bindings {

void bind_runtime(pybind11::module_& module);
void bind_graph(pybind11::module_& module);
void bind_observables(pybind11::module_& module);
void bind_locking(pybind11::module_& module);
void bind_integrator(pybind11::module_& module);
void bind_text(pybind11::module_& module);

}  // namespace kurasync::bindings
