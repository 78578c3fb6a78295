#include "bindings/boundary.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync::bindings {
namespace {

bool all_finite(const py::array& values) {
  return KURASYNC_ACTIVE(phase_kernels)
      .all_finite(elements(values), static_cast<std::size_t>(values.size()));
}

template <class Question>
auto ask_graph(Question question) {
  return [question](py::handle arrays) {
    const std::optional<Graph> graph = graph_of(arrays);
    if (!graph) throw py::type_error("the core was given no network");
    const py::gil_scoped_release released;
    return question(*graph);
  };
}

void bind_runtime(py::module_& module) {
  module.attr("version") = KURASYNC_VERSION;
  module.attr("compiler") = KURASYNC_COMPILER;
  module.attr("graph_block_rows") = graph_block_rows;
  module.def("best_simd", [] { return static_cast<int>(best_isa()); });
  module.def("active_simd", [] { return static_cast<int>(active_isa()); });
  module.def("cap_simd", [](int level) { cap_isa(static_cast<Isa>(level)); });
  module.def("cap_threads", set_thread_limit);
  module.def("threads", [] { return useful_threads({thread_limit(), nullptr}, HUGE_VAL, 1); });
  module.def("all_finite", all_finite);
  module.def("is_symmetric", ask_graph(is_symmetric));
  module.def("first_unreachable", ask_graph(first_unreachable));
}

}  // namespace
}  // namespace kurasync::bindings

PYBIND11_MODULE(_core, module) {
  kurasync::bindings::bind_runtime(module);
  kurasync::bindings::bind_observables(module);
  kurasync::bindings::bind_locking(module);
  kurasync::bindings::bind_integrator(module);
}
