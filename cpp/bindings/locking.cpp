// Thresholds and locked states: on the paper's curve K(u), or else by following a branch.
#include "bindings/boundary.hpp"
#include "equilibria/branch.hpp"
#include "equilibria/curve.hpp"

namespace kurasync::bindings {
namespace {

/// The cost of a root search on n oscillators, in single visits.
std::size_t search_cost(std::size_t n) { return 4 * n + 200; }

/// Calls body(team, equations, lag, range) until all systems are done, for the Equations of the
/// Python layer. There is one range for each thread, since the equations are costly to set up.
template <class Body>
void for_branches(py::handle record, std::size_t n, std::size_t count, Body body) {
  const std::optional<Graph> graph = graph_of(record.attr("graph"));
  const auto lag = record.attr("lag").cast<double>();
  const double* damping = elements(record.attr("damping"));
  Computation computation;
  const Team team = computation.team();
  const std::size_t slots = useful_threads(team, static_cast<double>(count), 2);
  run_slots(team, slots, [&](std::size_t slot) {
    const Team alone{1, team.monitor};
    SteadyStateEquations equations(alone, n, graph ? &*graph : nullptr, damping);
    body(alone, equations, lag, Range{count * slot / slots, count * (slot + 1) / slots});
  });
}

py::object critical_couplings(const py::array& omega) {
  const Systems systems(omega);
  PerSystem<double> out(systems.shape);
  for_each_system(systems.count, search_cost(systems.n), [&](const Team& team, auto k, auto&) {
    out[k] = LockingCurve(team, systems[k], systems.n).critical_coupling();
  });
  return out.result();
}

/// K_C, K_S, K_P, and the paper's M and m.
py::tuple curve_thresholds(const py::array& omega) {
  const Systems systems(omega);
  const Shape& shape = systems.shape;
  using Values = PerSystem<double>;
  std::array out{Values(shape), Values(shape), Values(shape), Values(shape), Values(shape)};
  for_each_system(systems.count, search_cost(systems.n), [&](const Team& team, auto k, auto& room) {
    const LockingCurve curve(team, systems[k], systems.n);
    out[0][k] = curve.critical_coupling();
    out[1][k] = curve.quarter_turn_coupling();
    out[2][k] = std::max(out[1][k], curve.eighth_turn_coupling());
    out[3][k] = curve.spectrum().largest();
    out[4][k] = curve.spectrum().lower_half_mean(room);
  });
  return std::apply([](const auto&... each) { return py::make_tuple(each.result()...); }, out);
}

/// The paper's M, and its m or else the standard deviation.
py::tuple spreads(const py::array& omega, bool rms) {
  const Systems systems(omega);
  PerSystem<double> largest(systems.shape);
  PerSystem<double> typical(systems.shape);
  for_each_system(systems.count, search_cost(systems.n), [&](const Team& team, auto k, auto& room) {
    const Spectrum spectrum(team, systems[k], systems.n);
    largest[k] = spectrum.largest();
    typical[k] = rms ? spectrum.standard_deviation() : spectrum.lower_half_mean(room);
  });
  return py::make_tuple(largest.result(), typical.result());
}

py::array centred(const py::array& omega) {
  const Systems systems(omega);
  py::array_t<double> result(with_axis(systems.shape, systems.n));
  double* out = result.mutable_data();
  for_each_system(systems.count, search_cost(systems.n), [&](const Team& team, auto k, auto&) {
    Spectrum(team, systems[k], systems.n).write_centred(out + k * systems.n);
  });
  return std::move(result);
}

/// `record` is None for the paper's curve. Also returns the number of unstable modes.
py::tuple locked_states(const py::tuple& batch, py::handle omega, py::handle coupling,
                        py::handle record) {
  const Shape shape = shape_of(batch);
  const std::size_t n = row_length(omega);
  const Rows omegas = rows_of(omega, n);
  const Rows couplings = rows_of(coupling, 1);
  py::array_t<double> phase_array(with_axis(shape, n));
  double* phases = phase_array.mutable_data();
  PerSystem<bool> exists(shape);
  PerSystem<double> r(shape);
  PerSystem<double> frequency(shape);
  int unstable_modes = 0;
  // A curve or a branch is kept while systems share their frequencies.
  const auto solve = [&](Range range, auto make_solver) {
    for (std::size_t k = range.begin; k < range.end;) {
      const double* own = row(omegas, k);
      // NOLINTNEXTLINE(misc-const-correctness): a Branch grows as it is asked
      for (auto solver = make_solver(own); k < range.end && row(omegas, k) == own; ++k) {
        r[k] = solver.locked_state(*row(couplings, k), phases + k * n);
        exists[k] = !std::isnan(r[k]);
        frequency[k] = exists[k] ? solver.frequency() : not_a_number;
        if (!exists[k]) std::fill_n(phases + k * n, n, not_a_number);
      }
    }
  };
  if (record.is_none()) {
    compute(count_of(shape) * search_cost(n), [&](const Team& all) {
      for_systems(all, count_of(shape), search_cost(n), [&](Range range, const Team& team) {
        solve(range, [&](const double* own) { return LockingCurve(team, own, n); });
      });
    });
  } else {
    for_branches(record, n, count_of(shape), [&](auto team, auto& equations, auto lag, auto range) {
      const Origin origin(equations, lag);
      if (range.begin == 0) unstable_modes = origin.unstable_modes;
      solve(range, [&](const double* own) { return Branch(team, equations, origin, own); });
    });
  }
  return py::make_tuple(exists.result(), phase_array, r.result(), frequency.result(),
                        unstable_modes);
}

/// `record` is None for the paper's model.
py::object decay_rates(const py::array& phases, py::handle coupling, py::handle record,
                       bool stable) {
  const Systems states(phases);
  const Rows couplings = rows_of(coupling, 1);
  PerSystem<double> out(states.shape);
  std::fill_n(&out[0], states.count, not_a_number);
  if (record.is_none()) {
    for_each_system(states.count, search_cost(states.n), [&](const Team& team, auto k, auto& room) {
      if (std::isnan(*states[k])) return;
      out[k] = decay_rate(team, states[k], states.n, *row(couplings, k), room);
    });
    return out.result();
  }
  for_branches(record, states.n, states.count, [&](auto, auto& equations, double lag, Range range) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      if (std::isnan(*states[k])) continue;
      equations.linearise_at(Vector::Map(states[k], equations.mass.size()), lag);
      const double rate = equations.slowest_rate(stable);
      out[k] = *row(couplings, k) * equations.weight_unit * (stable ? std::max(rate, 0.0) : rate);
    }
  });
  return out.result();
}

py::array clusters(const py::array& sorted_omega, const py::array& coupling, double lag) {
  const Systems system(sorted_omega);
  const double* couplings = elements(coupling);
  const auto count = static_cast<std::size_t>(coupling.size());
  py::array_t<double> result(with_axis({2}, count));
  double* r = result.mutable_data();
  largest_clusters(Computation().team(), system[0], system.n, lag, couplings, count, r, r + count);
  return std::move(result);
}

py::tuple branch_ends(const py::array& omega, py::handle record, bool linear) {
  const Systems systems(omega);
  PerSystem<double> coupling(systems.shape);
  PerSystem<std::uint8_t> ending(systems.shape);
  std::pair<int, double> start;
  for_branches(record, systems.n, systems.count,
               [&](auto team, auto& equations, auto lag, auto own) {
                 const Origin origin(equations, lag);
                 if (own.begin == 0) start = {origin.unstable_modes, origin.lag};
                 for (std::size_t k = own.begin; k < own.end; ++k) {
                   Branch branch(team, equations, origin, systems[k]);
                   coupling[k] = linear ? branch.linear_threshold() : branch.critical_coupling();
                   ending[k] = static_cast<std::uint8_t>(branch.ending());
                 }
               });
  return py::make_tuple(coupling.result(), ending.result(), start.first, start.second);
}

/// Also returns the phases and the null vector at each fold, along a new first axis.
py::tuple folds(const py::array& omega, py::handle record) {
  const Systems systems(omega);
  PerSystem<double> coupling(systems.shape);
  PerSystem<bool> simple(systems.shape);
  py::array_t<double> both(Shape{2, omega.size()});
  double* phases = both.mutable_data();
  double* modes = both.mutable_data(1);
  std::fill_n(phases, both.size(), not_a_number);
  for_branches(record, systems.n, systems.count, [&](auto team, auto& equations, auto, Range own) {
    const Origin origin(equations, 0);
    for (std::size_t k = own.begin; k < own.end; ++k) {
      Branch branch(team, equations, origin, systems[k]);
      coupling[k] = branch.critical_coupling();
      simple[k] = branch.simple_fold(phases + k * systems.n, modes + k * systems.n);
    }
  });
  return py::make_tuple(coupling.result(), simple.result(), both);
}

py::array outages(const py::array& omega, py::handle network, const py::array& ends,
                  const py::array& remains, std::size_t threads, py::handle progress) {
  const double* frequencies = elements(omega);
  const Graph graph = network_of(network);
  const auto* nodes = elements<std::int32_t>(ends);
  const double* values = elements(remains);
  const auto count = static_cast<std::size_t>(ends.shape(0));
  py::array_t<double> result(ends.shape(0));
  double* out = result.mutable_data();
  find_outages(Computation(threads, progress).team(), graph, frequencies, count, nodes, values,
               out);
  return std::move(result);
}

}  // namespace

void bind_locking(py::module_& module) {
  module.def("critical_coupling", critical_couplings);
  module.def("curve_thresholds", curve_thresholds);
  module.def("spread", spreads);
  module.def("centred", centred);
  module.def("locked_state", locked_states);
  module.def("decay_rate", decay_rates);
  module.def("clusters", clusters);
  module.def("branch_ends", branch_ends);
  module.def("folds", folds);
  module.def("outages", outages);
}

}  // namespace kurasync::bindings
