#include "equilibria/cycles.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "parallel/loops.hpp"
#include "simd/dispatch.hpp"

namespace kurasync {
namespace {

/// The nearest whole number of turns. The C library's rounding would be a call on plain x86-64.
double whole_turns(double angle) {
  constexpr double shift = 0x1.8p52;
  return (angle * (1 / two_pi) + shift) - shift;
}

/// Breadth-first search along the edges that are `open`. It goes out from both ends, and so visits
/// about the square root of the nodes in a random graph.
class PathSearch {
 public:
  PathSearch(const List<List<PathStep>>& steps_from, const List<bool>& open)
      : steps_from_(steps_from), open_(open), visits_(steps_from.size()) {}

  /// Appends the shortest path, if it has at most so many steps.
  bool append(int from, int to, int longest, List<PathStep>& path) {
    const int ends[] = {from, to};
    search_ += 2;
    for (int side = 0; side < 2; ++side) {
      fronts_[side].assign(1, ends[side]);
      visits_[ends[side]] = {search_ + side, -1, {}};
    }
    for (int length = 0; length < longest; ++length) {
      const int side = fronts_[0].size() <= fronts_[1].size() ? 0 : 1;
      std::swap(last_front_, fronts_[side]);
      fronts_[side].clear();
      for (const int node : last_front_) {
        for (const PathStep& step : steps_from_[node]) {
          Visit& visit = visits_[step.node];
          if (!open_[step.edge] || visit.search == search_ + side) continue;
          if (visit.search == search_ + 1 - side) {
            side == 0 ? join(node, step, path) : join(step.node, back_to(node, step), path);
            return true;
          }
          visit = {search_ + side, node, step};
          fronts_[side].push_back(step.node);
        }
      }
    }
    return false;
  }

 private:
  /// The search and the side that reached a node last, from which node, and by which step.
  struct Visit {
    std::int64_t search;
    int before;
    PathStep step;
  };

  static PathStep back_to(int node, const PathStep& step) { return {node, step.edge, -step.sign}; }

  /// Appends the path on which `step` leads from `node` to the other side.
  void join(int node, const PathStep& step, List<PathStep>& path) const {
    const auto known = static_cast<std::ptrdiff_t>(path.size());
    for (int at = node; visits_[at].before >= 0; at = visits_[at].before)
      path.push_back(visits_[at].step);
    std::reverse(path.begin() + known, path.end());
    path.push_back(step);
    for (int at = step.node; visits_[at].before >= 0; at = visits_[at].before) {
      path.push_back(back_to(visits_[at].before, visits_[at].step));
    }
  }

  const List<List<PathStep>>& steps_from_;
  const List<bool>& open_;
  List<Visit> visits_;
  List<int> fronts_[2], last_front_;
  std::int64_t search_ = 0;
};

/// Turns a cycle round if need be, so that it leaves its lowest node towards the lower neighbour.
void orient(List<PathStep>& cycle) {
  const std::size_t length = cycle.size();
  const auto by_node = [](const PathStep& a, const PathStep& b) { return a.node < b.node; };
  const auto lowest = static_cast<std::size_t>(
      std::min_element(cycle.begin(), cycle.end(), by_node) - cycle.begin());
  if (cycle[(lowest + 1) % length].node < cycle[(lowest + length - 1) % length].node) return;
  const List<PathStep> old = cycle;
  for (std::size_t k = 0; k < length; ++k) {
    const std::size_t from = (length - k) % length;
    cycle[k] = {old[(from + length - 1) % length].node, old[from].edge, -old[from].sign};
  }
}

}  // namespace

SpanningTree::SpanningTree(const EdgeList& edges, int n)
    : edges_(edges), steps_from_(static_cast<std::size_t>(n)) {
  for (int e = 0; e < edges.size(); ++e) {
    steps_from_[edges.ends[e].to].push_back({edges.ends[e].from, e, 1});
    steps_from_[edges.ends[e].from].push_back({edges.ends[e].to, e, -1});
  }
  List<bool> seen(steps_from_.size());
  for (int root = 0; root < n; ++root) {
    if (seen[root]) continue;
    seen[root] = true;
    order_.push_back({root, -1, 0});
    for (std::size_t k = order_.size() - 1; k < order_.size(); ++k) {
      for (const PathStep& step : steps_from_[order_[k].node]) {
        if (!seen[step.node]) order_.push_back(step);
        seen[step.node] = true;
      }
    }
  }
}

void SpanningTree::unwrap(const double* theta, Vector& phases, Eigen::ArrayXd& angles,
                          Offsets& offsets) const {
  phases.resize(static_cast<Eigen::Index>(order_.size()));
  angles.resize(edges_.size());
  offsets.resize(edges_.ends.size());
  for (int e = 0; e < edges_.size(); ++e) {
    const double difference = edges_.ends[e].across(theta);
    angles[e] = difference - two_pi * whole_turns(difference);
  }
  for (const auto& [node, edge, sign] : order_) {
    phases[node] = edge < 0 ? 0
                            : phases[sign > 0 ? edges_.ends[edge].to : edges_.ends[edge].from] +
                                  sign * angles[edge];
  }
  for (int e = 0; e < edges_.size(); ++e) {
    offsets[e] = static_cast<int>(whole_turns(angles[e] - edges_.ends[e].across(phases)));
  }
}

std::vector<List<PathStep>> SpanningTree::cycles(const Team& team) const {
  List<bool> open(edges_.ends.size());
  List<PathStep> to_node(order_.size());
  for (const PathStep& step : order_) {
    if (step.edge >= 0) open[step.edge] = true;
    to_node[step.node] = step;
  }
  const auto parent = [&](int node) {
    const PathStep& step = to_node[node];
    return step.edge < 0 ? -1 : edges_.ends[step.edge].from + edges_.ends[step.edge].to - node;
  };
  PathSearch search(steps_from_, open);
  std::vector<List<PathStep>> found;
  // An edge waits while it has only a long way back, since later edges may open a shorter one.
  for (const int longest : {2, 3, 5, 8, std::numeric_limits<int>::max()}) {
    for (const PathStep& visited : order_) {
      const int node = visited.node;
      for (const PathStep& step : steps_from_[node]) {
        if (open[step.edge]) continue;
        List<PathStep> cycle{step};
        if (parent(node) == parent(step.node)) {  // this spares dense networks the search
          cycle.push_back({parent(node), to_node[step.node].edge, -to_node[step.node].sign});
          cycle.push_back(to_node[node]);
        } else if (checkpoint(team); !search.append(step.node, node, longest, cycle)) {
          continue;
        }
        open[step.edge] = true;
        orient(cycle);
        found.push_back(std::move(cycle));
      }
    }
  }
  return found;
}

void winding_numbers(const Team& team, const EdgeList& edges,
                     const std::vector<List<PathStep>>& cycles, const double* theta, std::size_t n,
                     std::size_t count, std::int64_t* out) {
  for_systems(team, count, n + 4 * cycles.size(), [&](Range range, const Team&) {
    for (std::size_t k = range.begin; k < range.end; ++k) {
      for (std::size_t c = 0; c < cycles.size(); ++c) {
        // The plain differences add up to zero around a cycle.
        double turns = 0;
        for (const PathStep& step : cycles[c]) {
          turns -= step.sign * whole_turns(edges.ends[step.edge].across(theta + k * n));
        }
        out[k * cycles.size() + c] =
            std::abs(turns) < 0x1p62 ? static_cast<std::int64_t>(turns) : 0;
      }
    }
  });
}

}  // namespace kurasync
