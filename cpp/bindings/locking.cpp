#include "bindings/locking.hpp"

#include "equilibria/cluster.hpp"
#include "equilibria/curve.hpp"
#include "equilibria/decay_rate.hpp"
#include "parallel/loops.hpp"

namespace kurasync::bindings {
namespace {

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

py::tuple locked_states(const py::tuple& batch, py::handle omega, py::handle coupling) {
  LockedStates states(batch, omega, coupling);
  const std::size_t n = states.n();
  compute(states.count() * search_cost(n), [&](const Team& team) {
    for_systems(team, states.count(), search_cost(n), [&](Range range, const Team& inner) {
      states.solve<LockingCurve>(range,
                                 [&](auto& curve, const double* w) { curve.emplace(inner, w, n); });
    });
  });
  return states.result();
}

py::object decay_rates(const py::array& phases, py::handle coupling) {
  const Systems systems(phases);
  const Rows couplings = rows_of(coupling, 1);
  PerSystem<double> out(systems.shape);
  for_each_search(systems.count, systems.n, [&](const Team& team, std::size_t k, auto& scratch) {
    const double* state = systems.data + k * systems.n;
    out[k] = std::isnan(state[0]) ? not_a_number
                                  : decay_rate(team, state, systems.n, *row(couplings, k), scratch);
  });
  return out.result();
}

py::tuple clusters(const py::array& sorted_omega, const py::array& coupling, double lag) {
  const Systems system(sorted_omega);
  const Shape shape{coupling.size()};
  const double* couplings = elements(coupling);
  PerSystem<double> r(shape);
  PerSystem<double> frequency(shape);
  compute(std::numeric_limits<std::size_t>::max(), [&](const Team& team) {
    constexpr std::size_t cost = 100000;
    const MeanResponse response(team, system.data, system.n);
    for_systems(team, count_of(shape), cost, [&](Range range, const Team& inner) {
      for (std::size_t k = range.begin; k < range.end; ++k) {
        const Cluster found = largest_cluster(inner, response, couplings[k], lag);
        r[k] = found.r;
        frequency[k] = found.frequency;
      }
    });
  });
  return py::make_tuple(r.result(), frequency.result());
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
  bind_branches(module);
}

}  // namespace kurasync::bindings
