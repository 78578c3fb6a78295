// Lists of locked states, and their winding numbers.
#include "equilibria/states.hpp"

#include <algorithm>

#include "bindings/boundary.hpp"
#include "equilibria/cycles.hpp"
#include "integrate/problem.hpp"

namespace kurasync::bindings {
namespace {

template <class T>
py::array array_of(const std::vector<T>& values) {
  return py::array_t<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

py::tuple tuple_of(const StateList& list) {
  return py::make_tuple(array_of(list.phases), array_of(list.r), array_of(list.unstable_modes),
                        list.frequency, list.complete, list.refused);
}

/// All-to-all, `omega` must have had the damping taken out.
py::tuple list_states(const py::array& omega, double coupling, py::handle record, bool stable_only,
                      std::size_t most_states, bool only_whole, std::size_t threads,
                      py::handle progress) {
  const Systems system(omega);
  const std::optional<Graph> graph = graph_of(record.attr("graph"));
  const double* damping = elements(record.attr("damping"));
  const StateLimits limits{most_states, only_whole};
  StateList list;
  {
    Computation computation(threads, progress);
    const Team team = computation.team();
    list = graph ? states_by_winding(team, *graph, system[0], damping, coupling, limits)
                 : states_by_signs(team, system[0], system.n, coupling, stable_only, limits);
  }
  return tuple_of(list);
}

/// Returns what locked_state does, with the unstable modes of each system.
py::tuple states_from_guesses(const py::tuple& batch, py::handle omega, py::handle coupling,
                              py::handle guess, py::handle record) {
  const Shape shape = shape_of(batch);
  const std::size_t n = row_length(omega);
  const std::size_t count = count_of(shape);
  const std::array inputs{rows_of(omega, n), rows_of(coupling, 1), rows_of(guess, n)};
  const std::optional<Graph> graph = graph_of(record.attr("graph"));
  const auto lag = record.attr("lag").cast<double>();
  const double* damping = elements(record.attr("damping"));
  py::array_t<double> phase_array(with_axis(shape, n));
  double* phases = phase_array.mutable_data();
  PerSystem<bool> exists(shape);
  PerSystem<double> r(shape);
  PerSystem<double> frequency(shape);
  PerSystem<std::int64_t> modes(shape);
  compute(count * (n + 2048), [&](const Team& all) {
    for_systems(all, count, 50 * n, [&](Range range, const Team& team) {
      SteadyStateEquations equations({1, team.monitor}, n, graph ? &*graph : nullptr, damping);
      for (std::size_t k = range.begin; k < range.end; ++k) {
        StateList list = state_from_guess(equations, row(inputs[0], k), *row(inputs[1], k), lag,
                                          row(inputs[2], k));
        exists[k] = !list.r.empty();
        list.phases.resize(n, not_a_number);
        std::copy_n(list.phases.begin(), n, phases + k * n);
        r[k] = exists[k] ? list.r[0] : not_a_number;
        frequency[k] = exists[k] ? list.frequency : not_a_number;
        modes[k] = exists[k] ? list.unstable_modes[0] : 0;
      }
    });
  });
  return py::make_tuple(exists.result(), phase_array, r.result(), frequency.result(),
                        modes.result());
}

/// The number of each run's state, and the phases and r of those states.
py::tuple group_ends(const py::array& theta, const py::array& locked) {
  const Systems runs(theta);
  const bool* wanted = elements<bool>(locked);
  py::array_t<std::int64_t> numbers(static_cast<py::ssize_t>(runs.count));
  std::int64_t* out = numbers.mutable_data();
  StateList list;
  compute(runs.count * runs.n, [&](const Team& team) {
    list = group_states(team, runs.data, wanted, runs.n, runs.count, same_state, out);
  });
  return py::make_tuple(numbers, array_of(list.phases), array_of(list.r));
}

/// The nodes of all cycles in one array, where each cycle ends in it, and the winding numbers.
py::tuple cycles_and_windings(py::handle network, const py::array& theta) {
  const Graph graph = network_of(network);
  const Systems states(theta);
  std::vector<std::int64_t> nodes, ends, numbers;
  {
    Computation computation;
    const EdgeList edges(graph);
    const auto cycles = SpanningTree(edges, static_cast<int>(graph.n)).cycles(computation.team());
    numbers.resize(states.count * cycles.size());
    winding_numbers(computation.team(), edges, cycles, states.data, states.n, states.count,
                    numbers.data());
    for (const List<PathStep>& cycle : cycles) {
      for (const PathStep& step : cycle) nodes.push_back(step.node);
      const auto first = nodes.end() - static_cast<std::ptrdiff_t>(cycle.size());
      std::rotate(first, std::min_element(first, nodes.end()), nodes.end());
      ends.push_back(static_cast<std::int64_t>(nodes.size()));
    }
  }
  return py::make_tuple(array_of(nodes), array_of(ends), array_of(numbers));
}

}  // namespace

void bind_states(py::module_& module) {
  module.def("list_states", list_states);
  module.def("states_from_guesses", states_from_guesses);
  module.def("group_ends", group_ends);
  module.def("cycles", cycles_and_windings);
}

}  // namespace kurasync::bindings
