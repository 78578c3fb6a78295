#include "integrate/stiff/rounds.hpp"

#include <algorithm>
#include <numeric>

namespace kurasync {
namespace {

/// The graph that is left, in which the neighbours of each node that has gone form a clique.
class Remainder {
 public:
  Remainder(int n, const std::vector<Edge>& edges)
      : ends_(2 * static_cast<double>(edges.size())),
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
    }
    std::iota(left_.begin(), left_.end(), 0);
  }

  [[nodiscard]] double nodes() const { return static_cast<double>(left_.size()); }
  [[nodiscard]] double edges() const { return ends_ / 2; }

  /// Picks the nodes of a round, and adds them to `rounds`.
  void pick(Rounds& rounds) {
    touched_.clear();
    for (const int node : candidates()) {
      if (state_[node] != State::free) continue;
      for (const int other : lists_[node]) {
        if (state_[other] == State::free) touched_.push_back(other);
        state_[other] = State::touched;
      }
      remove(node, rounds);
    }
  }

  /// Joins the neighbours of those nodes. One that is left with a single clique can follow without
  /// fill, and does. False as soon as there are more than `most` edges.
  bool close_up(const Team& team, double most, Rounds& rounds) {
    constexpr std::size_t visits_per_checkpoint = 1U << 20U;
    followers_.clear();
    for (const int node : touched_) {
      if (join(node)) followers_.push_back(node);
      if (edges() > most) return false;
      if (visits_ < visits_per_checkpoint) continue;
      checkpoint(team);
      visits_ = 0;
    }
    for (const int node : followers_) {
      prune(node);
      remove(node, rounds);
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

  /// The nodes of least degree, by degree. A fixed share of all is among them, or a band would be
  /// eaten from its ends, in as many rounds as it has nodes.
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

  void remove(int node, Rounds& rounds) {
    const List<int>& list = lists_[node];
    const auto length = static_cast<double>(list.size());
    state_[node] = State::gone;
    rounds.nodes.push_back(node);
    rounds.neighbours.insert(rounds.neighbours.end(), list.begin(), list.end());
    rounds.column_start.push_back(static_cast<int>(rounds.neighbours.size()));
    rounds.products += length * (length + 1) / 2;
    ends_ -= length;
  }

  void prune(int node) {
    List<int>& list = lists_[node];
    const auto end = std::remove_if(list.begin(), list.end(),
                                    [&](int other) { return state_[other] == State::gone; });
    ends_ -= static_cast<double>(list.end() - end);
    list.erase(end, list.end());
  }

  /// Replaces the node's neighbours that have gone by theirs. True if one of them had all.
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
      visits_ += lists_[other].size();
      largest = std::max(largest, lists_[other].size());
    }
    visits_ += list.size();
    ends_ += static_cast<double>(count) - static_cast<double>(list.size());
    list.assign(joined_.data(), joined_.data() + count);
    return count + 1 == largest;
  }

  /// The sum of the degrees.
  double ends_;
  List<List<int>> lists_;
  List<int> left_, joined_, candidates_, touched_, followers_;
  List<State> state_;
  List<std::size_t> seen_by_, counts_;
  std::size_t joins_ = 0, visits_ = 0;
};

}  // namespace

std::optional<Rounds> eliminate_in_rounds(const Team& team, int n, const std::vector<Edge>& edges) {
  // A full matrix of 100 nodes is always allowed, and a square lattice of 40,000 just so.
  constexpr double allowance = 5000;
  const double size = n + static_cast<double>(edges.size()) + allowance;
  const double most_entries = std::min(16 * size, 1e9);
  const double most_products = 600 * size;
  // What is left of a grid or a mesh hardly grows. What is left of a random graph soon does.
  const double most_edges = 2 * size;

  // Columns of equal length would be the cheapest way to be rid of the edges.
  const auto hopeless = [&](const Rounds& so_far, double nodes, double links) {
    return so_far.products + links * links / (2 * std::max(nodes, 1.0)) > most_products ||
           static_cast<double>(so_far.neighbours.size()) + links > most_entries;
  };
  Rounds rounds;
  if (hopeless(rounds, n, static_cast<double>(edges.size()))) return std::nullopt;
  Remainder graph(n, edges);
  while (graph.nodes() > 0) {
    graph.pick(rounds);
    if (!graph.close_up(team, most_edges, rounds) ||
        hopeless(rounds, graph.nodes(), graph.edges())) {
      return std::nullopt;
    }
  }
  return rounds;
}

}  // namespace kurasync
