// The LDU factorisation of one pattern, many times over and without pivoting.
//
// A grid's factor has two or three entries in a column, and loops that short spend their time on
// mispredicted ends. So the solves are flat loops over all entries, on the nodes' own numbers.
#include <algorithm>
#include <numeric>
#include <utility>

#include "integrate/stiff/edge_solver.hpp"
#include "integrate/stiff/rounds.hpp"

namespace kurasync {
namespace {

/// The nodes of an entry of the factor. The solve takes a multiple of one value from the other.
struct Entry {
  int source, target;
};

void sweep(const List<Entry>& entries, const double* values, double* x) {
  const Entry* entry = entries.data();
  const std::size_t count = entries.size();
  for (std::size_t p = 0; p < count; ++p) x[entry[p].target] -= values[p] * x[entry[p].source];
}

class DirectSolver final : public EdgeSolver {
 public:
  DirectSolver(const Team& team, const std::vector<Edge>& edges, Rounds rounds)
      : team_(team),
        edges_(edges),
        nodes_(std::move(rounds.nodes)),
        column_start_(std::move(rounds.column_start)),
        products_(rounds.products),
        pivots_(static_cast<Eigen::Index>(nodes_.size())),
        column_(Vector::Zero(pivots_.size())),
        row_(column_) {
    List<int> position(nodes_.size());
    for (int k = 0; k < size(); ++k) position[nodes_[k]] = k;
    list_entries(rounds.neighbours, position);
    edge_slots_.reserve(edges.size());
    for (const Edge& edge : edges) {
      const auto [low, high] = std::minmax(position[edge.from], position[edge.to]);
      const Entry* found = std::partition_point(
          down_.data() + column_start_[low], down_.data() + column_start_[low + 1],
          [&, row = high](Entry entry) { return position[entry.target] < row; });
      edge_slots_.push_back(static_cast<int>(found - down_.data()));
    }
  }

  bool factorise(const double* shift, const Sides& weights) override {
    symmetric_ = weights.symmetric();
    sum_diagonal(edges_, shift, weights, pivots_);
    lower_.assign(down_.size(), 0);
    upper_.resize(down_.size());
    if (!symmetric_) std::fill(upper_.begin(), upper_.end(), 0);
    for (Eigen::Index e = 0; e < weights.from.size(); ++e) {
      const int slot = edge_slots_[e];
      lower_[slot] = -weights.from[e];
      if (symmetric_) continue;
      upper_[slot] = -weights.to[e];
      const Edge edge = edges_[static_cast<std::size_t>(e)];
      if (down_[slot].source == edge.from) std::swap(lower_[slot], upper_[slot]);
    }
    return symmetric_ ? eliminate<true>() : eliminate<false>();
  }

  bool is_definite(const double* shift, const Sides& weights) override {
    return factorise(shift, weights);
  }

  bool solve(double* x, double /*accuracy*/) override {
    sweep(down_, lower_.data(), x);
    Eigen::Map<Vector>(x, size()).array() *= pivots_.array();
    sweep(up_, rising_.data(), x);
    return true;
  }

  [[nodiscard]] double cost() const override {
    return 24 * static_cast<double>(down_.size()) + 8 * static_cast<double>(edges_.size()) +
           products_;
  }

 private:
  /// Where an entry of a row lies in its column, and where that ends.
  struct Tail {
    int slot, end;
  };

  [[nodiscard]] int size() const { return static_cast<int>(nodes_.size()); }

  /// Sorts the entries into rows, and from there back into columns, which are then in order.
  void list_entries(const List<int>& neighbours, const List<int>& position) {
    row_start_.assign(nodes_.size() + 1, 0);
    for (const int node : neighbours) ++row_start_[position[node] + 1];
    std::partial_sum(row_start_.begin(), row_start_.end(), row_start_.begin());
    List<int> next = row_start_;
    List<int> columns(neighbours.size());
    for (int k = 0; k < size(); ++k) {
      for (int p = column_start_[k]; p < column_start_[k + 1]; ++p) {
        columns[next[position[neighbours[p]]]++] = k;
      }
    }
    next = column_start_;
    down_.resize(neighbours.size());
    rising_.resize(neighbours.size());
    for (int k = 0; k < size(); ++k) {
      for (int p = row_start_[k]; p < row_start_[k + 1]; ++p) {
        const int column = columns[p];
        tails_.push_back({next[column], column_start_[column + 1]});
        down_[next[column]++] = {nodes_[column], nodes_[k]};
        up_.push_back({nodes_[k], nodes_[column]});
      }
    }
    std::reverse(up_.begin(), up_.end());
  }

  /// Each column gathers what the earlier ones in its row take from it.
  template <bool symmetric>
  bool eliminate() {
    constexpr int entries_per_checkpoint = 16384;
    const Entry* down = down_.data();
    double* lower = lower_.data();
    double* upper = upper_.data();
    std::size_t unfilled = rising_.size();
    for (int k = 0; k < size(); ++k) {
      const int begin = row_start_[k];
      const int end = row_start_[k + 1];
      if (begin / entries_per_checkpoint != end / entries_per_checkpoint) checkpoint(team_);
      double pivot = pivots_[nodes_[k]];
      for (int entry = begin; entry < end; ++entry) {
        const Tail tail = tails_[entry];
        const double left = lower[tail.slot];
        const double above = upper[tail.slot];
        pivot -= left * above;
        rising_[--unfilled] = symmetric ? left : above * pivots_[down[tail.slot].source];
        for (int p = tail.slot + 1; p < tail.end; ++p) {
          column_[down[p].target] -= lower[p] * above;
          if constexpr (!symmetric) row_[down[p].target] -= left * upper[p];
        }
      }
      const double inverse = 1 / pivot;
      pivots_[nodes_[k]] = inverse;
      for (int p = column_start_[k]; p < column_start_[k + 1]; ++p) {
        const double below = lower[p] + std::exchange(column_[down[p].target], 0);
        lower[p] = below * inverse;
        upper[p] = symmetric ? below : upper[p] + std::exchange(row_[down[p].target], 0);
      }
      if (!(pivot > 0)) return false;
    }
    return true;
  }

  Team team_;
  const std::vector<Edge>& edges_;
  List<int> nodes_, column_start_, row_start_, edge_slots_;
  /// The entries column by column, and row by row from the last: the orders of the two sweeps.
  List<Entry> down_, up_;
  List<Tail> tails_;
  double products_;
  /// L and D U in the order of `down_`, and U in that of `up_`.
  List<double> lower_, upper_, rising_;
  /// By node: the diagonal, and when it is done the inverse pivots. The others are zero between
  /// two columns.
  Vector pivots_, column_, row_;
  bool symmetric_ = true;
};

}  // namespace

void sum_diagonal(const std::vector<Edge>& edges, const double* shift, const Sides& weights,
                  Vector& diagonal) {
  diagonal = Eigen::Map<const Vector>(shift, diagonal.size());
  const double* from = weights.from.data();
  const double* to = weights.at_to().data();
  for (std::size_t e = 0; e < edges.size(); ++e) {
    diagonal[edges[e].from] += from[e];
    diagonal[edges[e].to] += to[e];
  }
}

std::unique_ptr<EdgeSolver> make_direct_solver(const Team& team, int n,
                                               const std::vector<Edge>& edges) {
  std::optional<Rounds> rounds = eliminate_in_rounds(team, n, edges);
  if (!rounds) return nullptr;
  return std::make_unique<DirectSolver>(team, edges, std::move(*rounds));
}

}  // namespace kurasync
