#include <limits>

#include "bindings/boundary.hpp"
#include "locking/branch.hpp"
#include "locking/curve.hpp"
#include "locking/decay_rate.hpp"
#include "locking/network_decay.hpp"
#include "parallel/loops.hpp"

namespace kurasync::bindings {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// The cost of a root search on n oscillators, in single visits.
std::size_t search_cost(std::size_t n) { return 4 * n + 200; }

/// Calls body(team, system, scratch) on each of `count` systems of n oscillators.
template <class Body>
void for_each_search(std::size_t count, std::size_t n, Body body) {
  compute(count * search_cost(n), [&](const Team& team) {
    for_systems(team, count, search_cost(n), [&](Range range, const Team& inner) {
      std::vector<double> scratch;
      for (std::size_t k = range.begin; k < range.end; ++k) body(inner, k, scratch);
    });
  });
}

/// Calls body(team, range, laplacian) until all systems are done: one range for each thread, since
/// a Laplacian is dear to set up.
template <class Body>
void for_network_ranges(const Graph& graph, std::size_t count, Body body) {
  compute(std::numeric_limits<std::size_t>::max(), [&](const Team& team) {
    const std::size_t slots = useful_threads(team, static_cast<double>(count), 2);
    run_slots(team, slots, [&](std::size_t slot) {
      const Team inner{1, team.monitor};
      Laplacian laplacian(inner, graph);
      body(inner, Range{count * slot / slots, count * (slot + 1) / slots}, laplacian);
    });
  });
}

py::object critical_couplings(const py::array& omega) {
  const Systems systems(omega);
  PerSystem<double> out(systems.shape);
  for_each_search(systems.count, systems.n, [&](const Team& team, std::size_t k, auto&) {
    out[k] = LockingCurve(team, systems.data + k * systems.n, systems.n).critical_coupling();
  });
  return out.result();
}

py::tuple curve_thresholds(const py::array& omega) {
  const Systems systems(omega);
  PerSystem<double> critical(systems.shape);
  PerSystem<double> quarter_turn(systems.shape);
  PerSystem<double> eighth_turn(systems.shape);
  for_each_search(systems.count, systems.n, [&](const Team& team, std::size_t k, auto&) {
    const LockingCurve curve(team, systems.data + k * systems.n, systems.n);
    critical[k] = curve.critical_coupling();
    quarter_turn[k] = curve.quarter_turn_coupling();
    eighth_turn[k] = std::max(quarter_turn[k], curve.eighth_turn_coupling());
  });
  return py::make_tuple(critical.result(), quarter_turn.result(), eighth_turn.result());
}

py::tuple spreads(const py::array& omega, bool rms) {
  const Systems systems(omega);
  PerSystem<double> largest(systems.shape);
  PerSystem<double> typical(systems.shape);
  for_each_search(systems.count, systems.n, [&](const Team& team, std::size_t k, auto& scratch) {
    const Spectrum spectrum(team, systems.data + k * systems.n, systems.n);
    largest[k] = spectrum.largest();
    typical[k] = rms ? spectrum.standard_deviation() : spectrum.lower_half_mean(scratch);
  });
  return py::make_tuple(largest.result(), typical.result());
}

py::array centred(const py::array& omega) {
  const Systems systems(omega);
  py::array_t<double> result(with_axis(systems.shape, systems.n));
  double* out = result.mutable_data();
  for_each_search(systems.count, systems.n, [&](const Team& team, std::size_t k, auto&) {
    Spectrum(team, systems.data + k * systems.n, systems.n).write_centred(out + k * systems.n);
  });
  return std::move(result);
}

py::object network_thresholds(const py::array& omega, py::handle network, bool linear) {
  const Systems systems(omega);
  PerSystem<double> out(systems.shape);
  const auto body = [&](const Team& team, Range range, Laplacian& laplacian) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      Branch branch(team, laplacian, systems.data + k * systems.n);
      out[k] = linear ? branch.linear_threshold() : branch.critical_coupling();
    }
  };
  if (const std::optional<Graph> graph = graph_of(network)) {
    for_network_ranges(*graph, systems.count, body);
  }
  return out.result();
}

py::tuple locked_states(const py::tuple& batch, py::handle omega, py::handle coupling,
                        py::handle network) {
  const Shape shape = shape_of(batch);
  const std::size_t count = count_of(shape);
  const std::size_t n = row_length(omega);
  const Rows omegas = rows_of(omega, n);
  const Rows couplings = rows_of(coupling, 1);
  py::array_t<double> phase_array(with_axis(shape, n));
  double* phases = phase_array.mutable_data();
  PerSystem<bool> exists(shape);
  PerSystem<double> r(shape);
  PerSystem<double> frequency(shape);

  // `solver` is a LockingCurve or a Branch, kept while systems share their frequencies.
  const auto solve = [&](Range range, auto& solver, auto rebuild) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      if (k == range.begin || row(omegas, k) != row(omegas, k - 1)) rebuild(row(omegas, k));
      r[k] = solver->locked_state(*row(couplings, k), phases + k * n);
      exists[k] = !std::isnan(r[k]);
      frequency[k] = exists[k] ? solver->frequency() : not_a_number;
      if (!exists[k]) std::fill_n(phases + k * n, n, not_a_number);
    }
  };
  if (const std::optional<Graph> graph = graph_of(network)) {
    for_network_ranges(*graph, count, [&](const Team& team, Range range, Laplacian& laplacian) {
      std::optional<Branch> branch;
      solve(range, branch, [&](const double* next) { branch.emplace(team, laplacian, next); });
    });
  } else {
    compute(count * search_cost(n), [&](const Team& team) {
      for_systems(team, count, search_cost(n), [&](Range range, const Team& inner) {
        std::optional<LockingCurve> curve;
        solve(range, curve, [&](const double* next) { curve.emplace(inner, next, n); });
      });
    });
  }
  return py::make_tuple(exists.result(), phase_array, r.result(), frequency.result());
}

py::object decay_rates(const py::array& phases, py::handle coupling, py::handle network) {
  const Systems systems(phases);
  const Rows couplings = rows_of(coupling, 1);
  PerSystem<double> out(systems.shape);
  const auto solve = [&](std::size_t k, auto rate) {
    const double* state = systems.data + k * systems.n;
    out[k] = std::isnan(state[0]) ? not_a_number : rate(state, *row(couplings, k));
  };
  if (const std::optional<Graph> graph = graph_of(network)) {
    for_network_ranges(*graph, systems.count, [&](const Team&, Range range, Laplacian& laplacian) {
      for (std::size_t k = range.begin; k < range.end; ++k) {
        solve(k, [&](const double* state, double at) { return decay_rate(laplacian, state, at); });
      }
    });
  } else {
    for_each_search(systems.count, systems.n, [&](const Team& team, std::size_t k, auto& scratch) {
      solve(k, [&](const double* state, double at) {
        return decay_rate(team, state, systems.n, at, scratch);
      });
    });
  }
  return out.result();
}

}  // namespace

void bind_locking(py::module_& module) {
  module.def("critical_coupling", critical_couplings);
  module.def("curve_thresholds", curve_thresholds);
  module.def("spread", spreads);
  module.def("centred", centred);
  module.def("network_threshold", network_thresholds);
  module.def("locked_state", locked_states);
  module.def("decay_rate", decay_rates);
}

}  // namespace kurasync::bindings
