// A small batch of systems that owns the arrays which the integrator reads and writes.
#pragma once

#include <memory>

#include "checks/samples.hpp"
#include "graph/packing.hpp"
#include "integrate/integrate.hpp"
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

  [[nodiscard]] Values omega() const { return uniform_values(n, -1, 2, 5); }
  [[nodiscard]] Values starts() const { return uniform_values(n * members, -3, 3, 6); }

  /// The final phases of all members.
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
    Values final_theta(n * members);
    Values t_stop(members);
    const auto locked = std::make_unique<bool[]>(members);
    std::vector<Status> status(members);
    std::vector<SchemeSet> schemes(members);
    std::vector<std::int64_t> counts(3 * members);

    Problem problem{};
    problem.model.n = n;
    problem.model.graph = ring ? &graph : nullptr;
    problem.model.lag = lag;
    problem.model.inertia = inertia > 0 ? masses.data() : nullptr;
    problem.model.damping = inertia > 0 ? ones.data() : nullptr;
    problem.model.noise = noise > 0 ? strengths.data() : nullptr;
    problem.model.stiffness.reach = problem.model.stiffness.relaxation = 2;
    problem.method = {only(noise > 0 ? Scheme::heun : scheme), 1e-11, noise > 0 ? 0.01 : 0, 1e15,
                      in_lanes};
    problem.output.t_end = t_end;
    problem.output.stop_at_r = HUGE_VAL;
    problem.members.count = members;
    problem.members.seed = 7;
    problem.members.omega = {frequencies.data(), nullptr, 0};
    problem.members.coupling = {&coupling, nullptr, 0};
    problem.members.theta0 = {theta0.data(), nullptr, n};
    problem.results.schemes = schemes.data();
    problem.results.final_theta = final_theta.data();
    problem.results.t_stop = t_stop.data();
    problem.results.locked = locked.get();
    problem.results.status = status.data();
    problem.results.n_steps = counts.data();
    problem.results.n_rejected = counts.data() + members;
    problem.results.n_evals = counts.data() + 2 * members;
    Monitor monitor(poll);
    integrate({threads, &monitor}, problem);
    return final_theta;
  }
};

}  // namespace kurasync::checks
