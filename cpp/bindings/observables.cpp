#include "measures/observables.hpp"

#include <pybind11/complex.h>

#include "bindings/model.hpp"
#include "model/rhs_kernels.hpp"

namespace kurasync::bindings {
namespace {

py::object order_parameters(const py::tuple& batch, py::handle theta, py::handle shares,
                            double harmonic) {
  const Shape shape = shape_of(batch);
  const std::size_t n = row_length(theta);
  const Rows thetas = rows_of(theta, n);
  const Rows weights = rows_of(shares, n);
  PerSystem<std::complex<double>> out(shape);
  for_each_system(count_of(shape), n, [&](const Team& team, std::size_t k, auto&) {
    const double* own = weights.data == nullptr ? nullptr : row(weights, k);
    out[k] = order_parameter(team, row(thetas, k), own, harmonic, n);
  });
  return out.result();
}

py::array local_orders(const py::array& theta, py::handle network) {
  const Systems systems(theta);
  const Graph graph = network_of(network);
  py::array_t<std::complex<double>> result(with_axis(systems.shape, systems.n));
  std::complex<double>* out = result.mutable_data();
  const std::size_t n = systems.n;
  for_each_system(systems.count, n + entry_count(graph),
                  [&](const Team& team, auto k, auto& scratch) {
                    local_order(team, graph, systems[k], out + k * n, scratch);
                  });
  return std::move(result);
}

/// The sines and then the cosines, along a new first axis.
py::array sines_and_cosines(const py::array& angles) {
  const double* data = elements(angles);
  const auto size = static_cast<std::size_t>(angles.size());
  Shape shape{2};
  shape.insert(shape.end(), angles.shape(), angles.shape() + angles.ndim());
  py::array_t<double> result(shape);
  double* out = result.mutable_data();
  compute(size, [&](const Team& team) { keep_sincos(team, data, size, out, out + size); });
  return std::move(result);
}

Instants instants_of(py::handle omega, py::handle coupling, py::handle theta) {
  const std::size_t n = row_length(omega);
  return {rows_of(omega, n), rows_of(coupling, 1), rows_of(theta, n)};
}

py::array velocities(const py::tuple& batch, py::handle omega, py::handle coupling,
                     py::handle theta, py::handle keywords) {
  const Shape shape = shape_of(batch);
  const Instants instants = instants_of(omega, coupling, theta);
  ModelReader reader;
  const Model model = reader.read(Fields(keywords), row_length(omega));
  py::array_t<double> result(with_axis(shape, model.n));
  double* out = result.mutable_data();
  const auto cost = static_cast<std::size_t>(work_per_evaluation(model));
  compute(count_of(shape) * cost, [&](const Team& team) {
    for_systems(team, count_of(shape), cost + 16, [&](Range range, const Team& inner) {
      KURASYNC_ACTIVE(rhs_kernels).velocity(inner, model, instants, range, out);
    });
  });
  return std::move(result);
}

py::tuple energies(const py::tuple& batch, py::handle omega, py::handle coupling,
                   py::handle theta) {
  const Shape shape = shape_of(batch);
  PerSystem<double> value(shape);
  PerSystem<double> rate(shape);
  const Instants at = instants_of(omega, coupling, theta);
  const std::size_t n = row_length(omega);
  for_each_system(count_of(shape), n, [&](const Team& team, std::size_t k, auto& scratch) {
    std::tie(value[k], rate[k]) =
        lyapunov_energy(team, n, row(at.omega, k), *row(at.coupling, k), row(at.theta, k), scratch);
  });
  return py::make_tuple(value.result(), rate.result());
}

}  // namespace

void bind_observables(py::module_& module) {
  module.def("order_parameter", order_parameters);
  module.def("local_order", local_orders);
  module.def("sincos", sines_and_cosines);
  module.def("velocity", velocities);
  module.def("lyapunov_energy", energies);
}

}  // namespace kurasync::bindings
