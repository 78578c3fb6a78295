// K_C of an undirected network after the loss of one line at a time.
#include <stdexcept>
#include <string>

#include "equilibria/branch.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

/// What the loss of a line leaves of its edge, and the row scales of its two nodes then.
struct Outage {
  Edge edge;
  double weight, from_scale, to_scale;
};

/// Every case has the whole network's pattern, and starts from the points of its branch.
class OutageStudy {
 public:
  /// The graph must be connected and symmetric.
  OutageStudy(const Team& team, const Graph& graph, const double* omega)
      : team_(team),
        graph_(copy(graph)),
        omega_(omega),
        bridges_(bridges(graph)),
        equations_(team, graph.n, &graph_, nullptr),
        origin_(equations_, 0),
        intact_(team, equations_, origin_, omega) {
    intact_.critical_coupling();
  }

  /// NaN if the outage splits the network.
  double critical_coupling(Outage outage) {
    const auto [from, to] = std::minmax(outage.edge.from, outage.edge.to);
    // The Jacobian reads only the upper triangle of a symmetric matrix.
    const std::int32_t* columns = graph_.columns;
    const std::ptrdiff_t entry =
        std::lower_bound(columns + graph_.starts[from], columns + graph_.starts[from + 1], to) -
        columns;
    if (outage.weight == 0 && bridges_[entry]) return not_a_number;
    const auto swap_values = [&] {
      std::swap(outage.weight, weights_[entry]);
      std::swap(outage.from_scale, row_scales_[outage.edge.from]);
      std::swap(outage.to_scale, row_scales_[outage.edge.to]);
    };
    swap_values();
    try {
      equations_.reread_graph();
      equations_.any_negative_weight = *std::min_element(weights_.begin(), weights_.end()) < 0;
      const Origin origin(equations_, 0);
      const double result =
          Branch(team_, equations_, origin, omega_).critical_coupling_near(intact_);
      swap_values();
      return result;
    } catch (const std::domain_error& error) {
      throw std::domain_error("without the line between the nodes at positions " +
                              std::to_string(from) + " and " + std::to_string(to) + ", " +
                              error.what());
    }
  }

 private:
  /// Returns the graph with its weights and row scales copied, so that outages can change them.
  Graph copy(Graph graph) {
    weights_.assign(entry_count(graph), 1);
    if (graph.weights != nullptr) std::copy_n(graph.weights, weights_.size(), weights_.begin());
    row_scales_.assign(graph.row_scale, graph.row_scale + graph.n);
    graph.weights = weights_.data();
    graph.row_scale = row_scales_.data();
    return graph;
  }

  Team team_;
  List<double> weights_, row_scales_;
  Graph graph_;
  const double* omega_;
  List<bool> bridges_;
  SteadyStateEquations equations_;
  Origin origin_;
  Branch intact_;
};

}  // namespace

void find_outages(const Team& team, const Graph& graph, const double* omega, std::size_t count,
                  const std::int32_t* ends, const double* remains, double* k_c) {
  constexpr double lines_per_thread = 16;
  Dispenser dispenser(count, 1);
  run_slots(
      team, useful_threads(team, static_cast<double>(count), lines_per_thread), [&](std::size_t) {
        OutageStudy study(Team{1, team.monitor}, graph, omega);
        for (std::size_t k = dispenser.take().begin; k < count; k = dispenser.take().begin) {
          const double* left = remains + 3 * k;
          k_c[k] =
              study.critical_coupling({{ends[2 * k], ends[2 * k + 1]}, left[0], left[1], left[2]});
          checkpoint(team, 1);
        }
      });
}

}  // namespace kurasync
