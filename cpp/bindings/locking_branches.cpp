#include "bindings/locking.hpp"
#include "equilibria/outages.hpp"
#include "graph/parts.hpp"
#include "parallel/loops.hpp"

namespace kurasync::bindings {
namespace {

/// The view of what the Python layer calls Equations.
struct Equations {
  explicit Equations(py::handle record)
      : graph(graph_of(record.attr("graph"))),
        lag(record.attr("lag").cast<double>()),
        damping(elements(record.attr("damping"))) {}

  [[nodiscard]] const Graph* network() const { return graph ? &*graph : nullptr; }

  std::optional<Graph> graph;
  double lag;
  const double* damping;
};

/// Calls body(team, range) until all systems are done: one range for each thread, since the
/// equations are costly to set up.
template <class Body>
void for_ranges(std::size_t count, Body body) {
  compute(std::numeric_limits<std::size_t>::max(), [&](const Team& team) {
    const std::size_t slots = useful_threads(team, static_cast<double>(count), 2);
    run_slots(team, slots, [&](std::size_t slot) {
      body(Team{1, team.monitor}, Range{count * slot / slots, count * (slot + 1) / slots});
    });
  });
}

py::tuple branch_ends(const py::array& omega, py::handle record, bool linear) {
  const Systems systems(omega);
  const Equations model(record);
  PerSystem<double> coupling(systems.shape);
  PerSystem<std::uint8_t> ending(systems.shape);
  std::pair<int, double> start;
  for_ranges(systems.count, [&](const Team& team, Range range) {
    SteadyStateEquations equations(team, systems.n, model.network(), model.damping);
    const Origin origin(equations, model.lag);
    if (range.begin == 0) start = {origin.unstable_modes, origin.lag};
    for (std::size_t k = range.begin; k < range.end; ++k) {
      Branch branch(team, equations, origin, systems.data + k * systems.n);
      coupling[k] = linear ? branch.linear_threshold() : branch.critical_coupling();
      ending[k] = static_cast<std::uint8_t>(branch.ending());
    }
  });
  return py::make_tuple(coupling.result(), ending.result(), start.first, start.second);
}

py::tuple branch_states(const py::tuple& batch, py::handle omega, py::handle coupling,
                        py::handle record) {
  LockedStates states(batch, omega, coupling);
  const Equations model(record);
  int unstable_modes = 0;
  for_ranges(states.count(), [&](const Team& team, Range range) {
    SteadyStateEquations equations(team, states.n(), model.network(), model.damping);
    const Origin origin(equations, model.lag);
    if (range.begin == 0) unstable_modes = origin.unstable_modes;
    states.solve<Branch>(
        range, [&](auto& branch, const double* w) { branch.emplace(team, equations, origin, w); });
  });
  return py::make_tuple(states.result(), unstable_modes);
}

py::object branch_decay_rates(const py::array& phases, py::handle coupling, py::handle record,
                              bool stable) {
  const Systems systems(phases);
  const Rows couplings = rows_of(coupling, 1);
  const Equations model(record);
  PerSystem<double> out(systems.shape);
  for_ranges(systems.count, [&](const Team& team, Range range) {
    std::optional<SteadyStateEquations> equations;
    for (std::size_t k = range.begin; k < range.end; ++k) {
      const Eigen::Map<const Vector> theta(systems.data + k * systems.n,
                                           static_cast<Eigen::Index>(systems.n));
      out[k] = not_a_number;
      if (std::isnan(theta[0])) continue;
      if (!equations) equations.emplace(team, systems.n, model.network(), model.damping);
      equations->linearise_at(theta, model.lag);
      const double rate = equations->slowest_rate(stable);
      out[k] = *row(couplings, k) * equations->weight_unit * (stable ? std::max(rate, 0.0) : rate);
    }
  });
  return out.result();
}

py::tuple folds(const py::array& omega, py::handle network) {
  const Systems systems(omega);
  const Graph graph = network_of(network);
  PerSystem<double> coupling(systems.shape);
  PerSystem<bool> simple(systems.shape);
  py::array_t<double> phase_array(with_axis(systems.shape, systems.n));
  py::array_t<double> mode_array(with_axis(systems.shape, systems.n));
  double* phases = phase_array.mutable_data();
  double* modes = mode_array.mutable_data();
  std::fill_n(phases, phase_array.size(), not_a_number);
  std::fill_n(modes, mode_array.size(), not_a_number);
  for_ranges(systems.count, [&](const Team& team, Range range) {
    SteadyStateEquations equations(team, systems.n, &graph, nullptr);
    const Origin origin(equations, 0);
    for (std::size_t k = range.begin; k < range.end; ++k) {
      const std::size_t first = k * systems.n;
      Branch branch(team, equations, origin, systems.data + first);
      coupling[k] = branch.critical_coupling();
      simple[k] = branch.simple_fold(phases + first, modes + first);
    }
  });
  return py::make_tuple(coupling.result(), simple.result(), phase_array, mode_array);
}

/// A row of `remains` holds the weight that is left, and the two row scales.
py::object outages(const py::array& omega, py::handle network, const py::array& ends,
                   const py::array& remains, std::size_t threads, py::handle progress) {
  const double* frequencies = elements(omega);
  const Graph graph = network_of(network);
  const auto* nodes = elements<std::int32_t>(ends);
  const double* values = elements(remains);
  const auto count = static_cast<std::size_t>(ends.shape(0));
  PerSystem<double> out({ends.shape(0)});
  {
    constexpr double lines_per_thread = 16;
    Computation computation(threads, progress);
    const Team team = computation.team();
    const std::size_t slots = useful_threads(team, static_cast<double>(count), lines_per_thread);
    Dispenser dispenser(count, 1);
    run_slots(team, slots, [&](std::size_t) {
      OutageStudy study(Team{1, team.monitor}, graph, frequencies);
      for (std::size_t k = dispenser.take().begin; k < count; k = dispenser.take().begin) {
        const double* left = values + 3 * k;
        out[k] =
            study.critical_coupling({{nodes[2 * k], nodes[2 * k + 1]}, left[0], left[1], left[2]});
        checkpoint(team, 1);
      }
    });
  }
  return out.result();
}

py::tuple parts(py::handle network) {
  const Graph graph = network_of(network);
  const Parts found(&graph, graph.n);
  const auto array = [](const std::vector<int>& values) {
    return py::array_t<int>(static_cast<py::ssize_t>(values.size()), values.data());
  };
  return py::make_tuple(array(found.part), array(found.roots));
}

}  // namespace

void bind_branches(py::module_& module) {
  module.def("branch_ends", branch_ends);
  module.def("branch_states", branch_states);
  module.def("branch_decay_rate", branch_decay_rates);
  module.def("folds", folds);
  module.def("outages", outages);
  module.def("parts", parts);
}

}  // namespace kurasync::bindings
