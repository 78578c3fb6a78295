// The phase-cohesive states of a network: one convex problem for each vector of winding numbers.
#include <algorithm>
#include <cmath>
#include <memory>
#include <set>

#include "equilibria/cohesive.hpp"
#include "equilibria/states.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

using Winding = std::vector<int>;

/// A bound on the angle of each edge. It carries no more than the power of one of its nodes and the
/// flows on the other edges there, so a strong line between weak ones stays far from pi / 2.
Eigen::ArrayXd widest_angles(const CohesiveSolver& solver) {
  constexpr int rounds = 20;
  const EdgeList& edges = solver.edges();
  EdgeWeights flows = solver.weights;
  for (int round = 0; round < rounds; ++round) {
    Vector sums = solver.power.cwiseAbs();
    edges.add_to_nodes(flows, sums);
    for (Eigen::Index e = 0; e < edges.size(); ++e) {
      const double sum = std::min(sums[edges.ends[e].from], sums[edges.ends[e].to]);
      flows(e, 0) = std::min(flows(e, 0), sum * (1 + 1e-12) - flows(e, 0));
    }
  }
  return (flows.col(0) / solver.weights).asin();
}

class WindingSearch {
 public:
  WindingSearch(const Team& team, const Graph& graph, const double* omega, const double* damping,
                double coupling)
      : team_(team), graph_(graph), omega_(omega), damping_(damping), coupling_(coupling) {
    const CohesiveSolver& first = solver(0);
    found.frequency = first.frequency(omega, damping);
    cycles_ = first.tree.cycles(team);
    const Eigen::ArrayXd angles = widest_angles(first);
    for (std::size_t c = 0; c < cycles_.size(); ++c) {
      double sum = 0;
      for (const PathStep& step : cycles_[c]) sum += angles[step.edge];
      const auto most = static_cast<int>(sum / two_pi - 1e-9);
      if (most > 0) free_.emplace_back(c, most);
      cases *= 2 * most + 1;
    }
  }

  /// Tries every vector, in the order 0, 1, -1, 2, ... of each number.
  void try_all(std::size_t most_states) {
    constexpr std::size_t at_once = 512;
    const auto count = static_cast<std::size_t>(cases);
    for (std::size_t begin = 0; begin < count && found.r.size() <= most_states; begin += at_once) {
      std::vector<Winding> windings(std::min(at_once, count - begin));
      for (std::size_t k = 0; k < windings.size(); ++k) {
        std::size_t rest = begin + k;
        for (const auto& [cycle, most] : free_) {
          const std::size_t base = 2 * static_cast<std::size_t>(most) + 1;
          const auto digit = static_cast<int>(rest % base);
          windings[k].push_back(digit % 2 == 1 ? (digit + 1) / 2 : -digit / 2);
          rest /= base;
        }
      }
      try_each(windings);
      checkpoint(team_, static_cast<double>(windings.size()) / cases);
    }
  }

  /// Goes out from the vector of zeros, by changing one number at a time in the states found.
  void try_neighbours(std::size_t most_states, double most_tries) {
    constexpr std::size_t at_once = 16;
    std::vector<Winding> states{Winding(free_.size())};
    std::set<Winding> seen{states[0]};
    try_each(states);
    const std::size_t changes = 2 * free_.size();
    for (std::size_t k = 0; k < states.size() * changes && found.r.size() < most_states &&
                            static_cast<double>(seen.size()) < most_tries;) {
      std::vector<Winding> windings;
      for (; k < states.size() * changes && windings.size() < at_once; ++k) {
        Winding next = states[k / changes];
        const std::size_t cycle = k % changes / 2;
        next[cycle] += k % 2 == 0 ? 1 : -1;
        if (std::abs(next[cycle]) <= free_[cycle].second && seen.insert(next).second) {
          windings.push_back(std::move(next));
        }
      }
      for (const std::size_t hit : try_each(windings)) states.push_back(windings[hit]);
    }
    found.complete = false;
  }

  StateList found;
  double cases = 1;

 private:
  CohesiveSolver& solver(std::size_t slot) {
    if (solvers_.empty()) solvers_.resize(useful_threads(team_, infinity, 1));
    if (!solvers_[slot]) {
      solvers_[slot] = std::make_unique<CohesiveSolver>(Team{1, team_.monitor}, graph_);
      solvers_[slot]->set_frequencies(omega_, damping_, coupling_);
    }
    return *solvers_[slot];
  }

  [[nodiscard]] Offsets offsets_of(const Winding& winding, Eigen::Index edges) const {
    Offsets offsets(static_cast<std::size_t>(edges));
    std::size_t next = 0;
    for (std::size_t c = 0; c < cycles_.size(); ++c) {
      int turns = next < free_.size() && free_[next].first == c ? winding[next++] : 0;
      for (const PathStep& step : cycles_[c]) turns -= step.sign * offsets[step.edge];
      offsets[cycles_[c][0].edge] = cycles_[c][0].sign * turns;
    }
    return offsets;
  }

  /// Adds the states of these vectors in order, and returns the places of those that have one.
  std::vector<std::size_t> try_each(const std::vector<Winding>& windings) {
    constexpr double nodes_per_thread = 256;
    std::vector<std::pair<CohesiveSolver::Found, Vector>> results(windings.size());
    Dispenser dispenser(windings.size(), 1);
    const auto work = static_cast<double>(windings.size() * graph_.n);
    const std::size_t slots = std::min(
        {solvers_.size(), windings.size() + 1, useful_threads(team_, work, nodes_per_thread)});
    run_slots(team_, slots, [&](std::size_t slot) {
      for (std::size_t k = dispenser.take().begin; k < windings.size();
           k = dispenser.take().begin) {
        checkpoint(team_);
        CohesiveSolver& own = solver(slot);
        results[k].first = own.solve(offsets_of(windings[k], own.weights.size()));
        if (results[k].first == CohesiveSolver::Found::state) results[k].second = own.theta;
      }
    });
    std::vector<std::size_t> hits;
    for (std::size_t k = 0; k < results.size(); ++k) {
      if (results[k].first == CohesiveSolver::Found::unknown) found.complete = false;
      if (results[k].first != CohesiveSolver::Found::state) continue;
      found.add(results[k].second.data(), graph_.n, 0);
      hits.push_back(k);
    }
    return hits;
  }

  Team team_;
  const Graph& graph_;
  const double *omega_, *damping_;
  double coupling_;
  /// One for each thread.
  std::vector<std::unique_ptr<CohesiveSolver>> solvers_;
  std::vector<List<PathStep>> cycles_;
  /// The cycles that can have a winding number other than zero, and its largest size.
  std::vector<std::pair<std::size_t, int>> free_;
};

}  // namespace

StateList states_by_winding(const Team& team, const Graph& graph, const double* omega,
                            const double* damping, double coupling, StateLimits limits) {
  // The cases times the entries of the graph: about a minute on one thread.
  constexpr double most_work = 2e8;
  WindingSearch search(team, graph, omega, damping, coupling);
  StateList& found = search.found;
  const double most_tries = most_work / static_cast<double>(entry_count(graph) + 1);
  if (search.cases == 1 || search.cases <= most_tries) {
    search.try_all(limits.most_states);
  } else if (limits.only_whole) {
    found.refused = search.cases;
  } else {
    search.try_neighbours(limits.most_states, most_tries / 4);
  }
  if (found.r.size() > limits.most_states) {
    found.complete = false;
    found.r.resize(limits.most_states);
    found.unstable_modes.resize(limits.most_states);
    found.phases.resize(limits.most_states * graph.n);
  }
  return std::move(found);
}

}  // namespace kurasync
