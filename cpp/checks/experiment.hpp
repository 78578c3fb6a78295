// A small batch of systems that owns the arrays which the integrator reads and writes.
#pragma once

#include "checks/report.hpp"
#include "integrate/batch.hpp"
#include "model/preparation.hpp"
#include "parallel/monitor.hpp"

namespace kurasync::checks {

struct Experiment {
  std::size_t n, members;
  bool in_lanes = false;
  /// Each node then follows the next two, with weight 1 / 2.
  bool ring = false;
  Scheme scheme = Scheme::rk45;
  double lag = 0, inertia = 0, noise = 0;
  double coupling = 1.5, t_end = 1;
  std::vector<Term> terms{};

  [[nodiscard]] Values omega() const { return uniform_values(n, -1, 2, 5); }
  [[nodiscard]] Values starts() const { return uniform_values(n * members, -3, 3, 6); }

  /// The final phases of all members, followed by their further variables.
  [[nodiscard]] Values run(std::size_t threads, const Monitor::Poll& poll = nullptr) const {
    std::vector<std::int64_t> row_starts{0};
    std::vector<std::int32_t> columns;
    for (std::size_t i = 0; i < n; ++i) {
      for (const std::size_t j : {i + 1, i + 2}) columns.push_back(static_cast<int>(j % n));
      row_starts.push_back(static_cast<std::int64_t>(columns.size()));
    }
    const Values halves(n, 0.5);
    Graph graph{n, row_starts.data(), columns.data(), nullptr, halves.data(), {}, nullptr, false};
    std::vector<std::int32_t> packed(4 * n);
    pack(graph, packed.data(), &packed[n], &packed[2 * n], nullptr);
    graph.packing = {packed.data(), &packed[n], &packed[2 * n], nullptr};
    const Values masses(n, inertia);
    const Values ones(n, 1);
    const Values strengths(n, noise);
    const Values frequencies = omega();
    const Values theta0 = starts();
    const Values reach(n, 2);

    Job job{};
    Model& model = job.problem.model;
    model.n = n;
    model.omega = frequencies.data();
    model.coupling = coupling;
    model.graph = ring ? &graph : nullptr;
    model.reach = reach.data();
    model.lag = lag;
    model.inertia = inertia > 0 ? masses.data() : nullptr;
    model.damping = inertia > 0 ? ones.data() : nullptr;
    model.noise = noise > 0 ? strengths.data() : nullptr;
    ModelStorage storage;
    storage.complete(model, terms);
    Method& method = job.problem.method;
    method.schemes = only(noise > 0 ? Scheme::heun : scheme);
    method.tol = 1e-11;
    method.dt = noise > 0 ? 0.01 : 0;
    method.max_steps = 1e15;
    method.in_lanes = in_lanes;
    job.problem.output.t_end = t_end;
    job.problem.output.stop_at_r = HUGE_VAL;
    job.problem.start.seed = 7;
    job.count = members;
    job.theta0 = {theta0.data(), nullptr, n};
    Batch batch({job}, {});
    Values final_state(n * members * (1 + model.further_rows));
    Values unused(n * members);
    for (const OutputArray& array : batch.arrays()) batch.results.*array.field = unused.data();
    batch.results.final_theta = final_state.data();
    batch.results.final_further = final_state.data() + n * members;
    Values mean_frequency(n * members);
    batch.results.mean_frequency = mean_frequency.data();
    Monitor monitor(poll);
    batch.integrate({threads, &monitor});
    return final_state;
  }
};

}  // namespace kurasync::checks
