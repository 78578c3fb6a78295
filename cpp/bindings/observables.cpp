#include "measures/observables.hpp"

#include <pybind11/complex.h>

#include "bindings/boundary.hpp"
#include "parallel/loops.hpp"

namespace kurasync::bindings {
namespace {

py::object order_parameters(const py::array& theta) {
  const Systems systems(theta);
  PerSystem<std::complex<double>> out(systems.shape);
  compute(systems.count * systems.n, [&](const Team& team) {
    for_systems(team, systems.count, systems.n + 16, [&](Range range, const Team& inner) {
      for (std::size_t k = range.begin; k < range.end; ++k) {
        out[k] = order_parameter(inner, systems.data + k * systems.n, systems.n);
      }
    });
  });
  return out.result();
}

/// Calls body(team, system, instant, scratch) on each system of a batch.
template <class Body>
void for_instants(const Shape& shape, py::handle omega, py::handle coupling, py::handle theta,
                  std::size_t edges, Body body) {
  const std::size_t n = row_length(omega);
  const std::size_t count = count_of(shape);
  const Rows omegas = rows_of(omega, n);
  const Rows couplings = rows_of(coupling, 1);
  const Rows thetas = rows_of(theta, n);
  compute(count * (n + edges), [&](const Team& team) {
    for_systems(team, count, n + edges + 16, [&](Range range, const Team& inner) {
      std::vector<double> scratch;
      for (std::size_t k = range.begin; k < range.end; ++k) {
        body(inner, k, Instant{n, row(omegas, k), *row(couplings, k), row(thetas, k)}, scratch);
      }
    });
  });
}

py::array velocities(const py::tuple& batch, py::handle omega, py::handle coupling,
                     py::handle theta, py::handle network, double lag) {
  const Shape shape = shape_of(batch);
  const std::optional<Graph> graph = graph_of(network);
  py::array_t<double> result(with_axis(shape, row_length(omega)));
  double* out = result.mutable_data();
  for_instants(shape, omega, coupling, theta, graph ? entry_count(*graph) : 0,
               [&](const Team& team, std::size_t k, const Instant& at, auto& scratch) {
                 velocity(team, at, graph ? &*graph : nullptr, lag, out + k * at.n, scratch);
               });
  return std::move(result);
}

py::tuple energies(const py::tuple& batch, py::handle omega, py::handle coupling,
                   py::handle theta) {
  const Shape shape = shape_of(batch);
  PerSystem<double> value(shape);
  PerSystem<double> rate(shape);
  for_instants(shape, omega, coupling, theta, 0,
               [&](const Team& team, std::size_t k, const Instant& at, auto& scratch) {
                 const Energy energy = lyapunov_energy(team, at, scratch);
                 value[k] = energy.value;
                 rate[k] = energy.rate;
               });
  return py::make_tuple(value.result(), rate.result());
}

}  // namespace

void bind_observables(py::module_& module) {
  module.def("order_parameter", order_parameters);
  module.def("velocity", velocities);
  module.def("lyapunov_energy", energies);
}

}  // namespace kurasync::bindings
