// The order in which a sparse factorisation eliminates the nodes. Each round takes nodes of least
// degree that are not neighbours of each other.
//
// Eigen's ordering does not serve. On a large random graph it runs for minutes, deaf to Ctrl-C,
// only to find that the factor fills in. Its long chains of dependent pivots also slow the solves.
#include <algorithm>
#include <numeric>

#include "linalg/sparse_factor.hpp"

namespace kurasync {
namespace {

/// The graph that is left to eliminate. The neighbours of each eliminated node form a clique in it.
class Remainder {
 public:
  Remainder(const Team& team, int n, const List<Edge>& edges)
      : team_(team),
        ends_(2 * static_cast<double>(edges.size())),
        lists_(static_cast<std::size_t>(n)),
        left_(lists_.size()),
        joined_(lists_.size()),
        state_(lists_.size()),
        seen_by_(lists_.size()) {
    List<int> degrees(lists_.size());
    for (const Edge& edge : edges) {
      ++degrees[edge.from];
      ++degrees[edge.to];
    }
    for (int i = 0; i < n; ++i) lists_[i].reserve(static_cast<std::size_t>(degrees[i]));
    for (const Edge& edge : edges) {
      lists_[edge.from].push_back(edge.to);
      lists_[edge.to].push_back(edge.from);
      count_visits(1);
    }
    std::iota(left_.begin(), left_.end(), 0);
  }

  [[nodiscard]] double nodes() const { return static_cast<double>(left_.size()); }
  [[nodiscard]] double edges() const { return ends_ / 2; }

  /// Picks the nodes of a round, and adds them to `order`.
  void pick(MinimumDegreeOrdering& order) {
    touched_.clear();
    for (const int node : candidates()) {
      if (state_[node] != State::free) continue;
      for (const int other : lists_[node]) {
        if (state_[other] == State::free) touched_.push_back(other);
        state_[other] = State::touched;
      }
      remove(node, order);
    }
  }

  /// Joins the neighbours of the nodes just picked. A neighbour that is left in a single clique
  /// causes no fill, so it is eliminated too. Returns false once there are more than `most` edges.
  bool close_up(double most, MinimumDegreeOrdering& order) {
    followers_.clear();
    for (const int node : touched_) {
      if (join(node)) followers_.push_back(node);
      if (edges() > most) return false;
    }
    for (const int node : followers_) {
      prune(node);
      remove(node, order);
    }
    for (const int node : touched_) {
      if (state_[node] == State::gone) continue;
      if (!followers_.empty()) prune(node);
      state_[node] = State::free;
    }
    const auto gone = [&](int node) {
      if (state_[node] != State::gone) return false;
      lists_[node] = List<int>();
      return true;
    };
    left_.erase(std::remove_if(left_.begin(), left_.end(), gone), left_.end());
    return true;
  }

 private:
  enum class State : std::uint8_t { free, touched, gone };

  void count_visits(std::size_t visits) {
    constexpr std::size_t visits_per_checkpoint = 1U << 18U;
    visits_ += visits;
    if (visits_ < visits_per_checkpoint) return;
    checkpoint(team_);
    visits_ = 0;
  }

  /// Returns the nodes of least degree, sorted by degree. They are at least a fixed share of all
  /// nodes. Otherwise a long band would lose only its two ends in each round.
  const List<int>& candidates() {
    constexpr std::size_t one_in = 32;
    counts_.assign(left_.size() + 1, 0);
    for (const int node : left_) ++counts_[lists_[node].size() + 1];
    std::size_t beyond = 0;
    while (counts_[beyond] * one_in < left_.size()) {
      ++beyond;
      counts_[beyond] += counts_[beyond - 1];
    }
    candidates_.resize(counts_[beyond]);
    for (const int node : left_) {
      const std::size_t degree = lists_[node].size();
      if (degree < beyond) candidates_[counts_[degree]++] = node;
    }
    return candidates_;
  }

  void remove(int node, MinimumDegreeOrdering& order) {
    const List<int>& list = lists_[node];
    const auto length = static_cast<double>(list.size());
    state_[node] = State::gone;
    order.nodes.push_back(node);
    order.neighbours.insert(order.neighbours.end(), list.begin(), list.end());
    order.column_start.push_back(static_cast<int>(order.neighbours.size()));
    order.products += length * (length + 1) / 2;
    ends_ -= length;
  }

  void prune(int node) {
    List<int>& list = lists_[node];
    const auto end = std::remove_if(list.begin(), list.end(),
                                    [&](int other) { return state_[other] == State::gone; });
    ends_ -= static_cast<double>(list.end() - end);
    list.erase(end, list.end());
  }

  /// Replaces the node's eliminated neighbours by their own neighbours. Returns true if all of its
  /// new neighbours come from one of them.
  bool join(int node) {
    List<int>& list = lists_[node];
    std::size_t count = 0;
    std::size_t largest = 0;
    const std::size_t mark = ++joins_;
    seen_by_[node] = mark;
    const auto add = [&](int other) {
      joined_[count] = other;
      count += seen_by_[other] != mark ? 1U : 0U;
      seen_by_[other] = mark;
    };
    for (const int other : list) {
      if (state_[other] != State::gone) {
        add(other);
        continue;
      }
      for (const int further : lists_[other]) add(further);
      count_visits(lists_[other].size());
      largest = std::max(largest, lists_[other].size());
    }
    count_visits(list.size());
    ends_ += static_cast<double>(count) - static_cast<double>(list.size());
    list.assign(joined_.data(), joined_.data() + count);
    return count + 1 == largest;
  }

  Team team_;
  /// The sum of the degrees.
  double ends_;
  List<List<int>> lists_;
  List<int> left_, joined_, candidates_, touched_, followers_;
  List<State> state_;
  List<std::size_t> seen_by_, counts_;
  std::size_t joins_ = 0, visits_ = 0;
};

}  // namespace

std::optional<MinimumDegreeOrdering> order_by_degree(const Team& team, int n,
                                                     const List<Edge>& edges, double budget) {
  const double size = n + static_cast<double>(edges.size());
  const double most_entries = std::min(8 * size + budget / 75, 1e9);
  // What is left of a grid or a mesh hardly grows, but what is left of a random graph soon does.
  const double most_edges = std::max(1.5 * size + 5000, budget / 300);

  MinimumDegreeOrdering order;
  // The cheapest way to eliminate the remaining edges would be in columns of equal length.
  const auto hopeless = [&](double nodes, double links) {
    return order.products + links * links / (2 * std::max(nodes, 1.0)) > budget ||
           static_cast<double>(order.neighbours.size()) + links > most_entries;
  };
  if (hopeless(n, size - n)) return std::nullopt;
  Remainder graph(team, n, edges);
  while (graph.nodes() > 0) {
    graph.pick(order);
    if (!graph.close_up(most_edges, order) || hopeless(graph.nodes(), graph.edges())) {
      return std::nullopt;
    }
  }
  return order;
}

}  // namespace kurasync
