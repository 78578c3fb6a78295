// The module itself, with its settings and the quick checks of an array.
#include "bindings/boundary.hpp"
#include "parallel/cgroup.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync::bindings {
namespace {

bool all_finite(const py::array& values) {
  return KURASYNC_ACTIVE(phase_kernels)
      .all_finite(elements(values), static_cast<std::size_t>(values.size()));
}

}  // namespace

bool is_ready(py::handle value) {
  const PyTypeObject* plain = py::detail::npy_api::get().PyArray_Type_;
  if (Py_TYPE(value.ptr()) != plain || !py::array_t<double, py::array::c_style>::check_(value)) {
    return false;
  }
  const auto array = py::reinterpret_borrow<py::array>(value);
  return array.ndim() > 0 && array.size() > 0 &&
         reinterpret_cast<std::uintptr_t>(array.data()) % alignof(double) == 0 && all_finite(array);
}

PYBIND11_MODULE(_core, module) {
  bind_graph(module);
  bind_observables(module);
  bind_locking(module);
  bind_states(module);
  bind_integrator(module);
  bind_text(module);

  module.attr("version") = KURASYNC_VERSION;
  module.attr("compiler") = KURASYNC_COMPILER;
  module.def("best_simd", [] { return static_cast<int>(best_isa()); });
  module.def("active_simd", [] { return static_cast<int>(active_isa()); });
  module.def("cap_simd", [](int level) { cap_isa(static_cast<Isa>(level)); });
  module.def("cap_threads", set_thread_limit);
  module.def("threads", [] { return useful_threads({thread_limit(), nullptr}, HUGE_VAL, 1); });
  module.def("available_memory", available_memory);
  module.def("read_cgroups_under", read_cgroups_under);
  module.def("all_finite", all_finite);
  module.def("is_ready", is_ready);
}

}  // namespace kurasync::bindings
