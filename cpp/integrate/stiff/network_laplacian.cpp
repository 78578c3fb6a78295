#include "integrate/stiff/network_laplacian.hpp"

#include <algorithm>
#include <cmath>

#include "integrate/stiff/edge_solver.hpp"

namespace kurasync {
namespace {

/// A_ij (cos lag_ij, sin lag_ij)
struct Weight {
  double cos, sin;
};

class EdgeLaplacian final : public NetworkLaplacian {
 public:
  EdgeLaplacian(const Team& team, const Model& model)
      : model_(model),
        undirected_(model_.graph->symmetric && model_.edge_lags == nullptr),
        margin_(static_cast<Eigen::Index>(model_.n)) {
    list_edges(team);
    const auto count = static_cast<Eigen::Index>(edges_.size());
    weights_.from.resize(count);
    if (!undirected_ || model_.lag != 0) weights_.to.resize(count);
    const auto n = static_cast<int>(model_.n);
    solver_ = make_direct_solver(team, n, edges_);
    if (!solver_) solver_ = make_iterative_solver(team, n, edges_);
  }

  void linearise(const double* phasors, double odd, double even) override {
    const std::vector<Weight>& back = undirected_ ? forth_ : back_;
    const bool symmetric = weights_.symmetric();
    for (std::size_t e = 0; e < edges_.size(); ++e) {
      const double* own = phasors + 2 * static_cast<std::size_t>(edges_[e].from);
      const double* other = phasors + 2 * static_cast<std::size_t>(edges_[e].to);
      const double cos = own[0] * other[0] + own[1] * other[1];
      const auto at = static_cast<Eigen::Index>(e);
      if (symmetric) {
        weights_.from[at] = even * forth_[e].cos * cos;
        continue;
      }
      const auto stiffness = [=](Weight weight, double sin) {
        return weight.cos * (even * cos + odd * sin) + weight.sin * (even * sin - odd * cos);
      };
      const double sin = other[0] * own[1] - other[1] * own[0];
      weights_.from[at] = stiffness(forth_[e], sin);
      weights_.to[at] = stiffness(back[e], -sin);
    }
  }

  bool is_definite(const double* diagonal) override {
    if (dominates(diagonal)) return true;
    if (weights_.symmetric()) return solver_->is_definite(diagonal, weights_);
    mutual_.from = 0.5 * (weights_.from + weights_.to);
    return solver_->is_definite(diagonal, mutual_) && solver_->is_definite(diagonal, weights_);
  }

  bool factorise(const double* diagonal) override { return solver_->factorise(diagonal, weights_); }

  bool solve(double* x, double accuracy) override { return solver_->solve(x, accuracy); }

  void measure_skew(double* skew) const override {
    std::fill_n(skew, model_.n, 0.0);
    for (Eigen::Index e = 0; e < weights_.to.size(); ++e) {
      const double odd = 0.5 * std::abs(weights_.from[e] - weights_.to[e]);
      const double even = 0.5 * std::abs(weights_.from[e] + weights_.to[e]);
      const double term = odd < even ? odd * (odd / even) : odd;
      skew[edges_[static_cast<std::size_t>(e)].from] += term;
      skew[edges_[static_cast<std::size_t>(e)].to] += term;
    }
  }

  [[nodiscard]] double cost() const override { return solver_->cost(); }
  void forget() override { solver_->forget(); }

 private:
  [[nodiscard]] Weight weight_of(std::int64_t entry) const {
    const double* lagged = model_.lagged_weights.rows;
    if (lagged != nullptr) return {lagged[2 * entry], lagged[2 * entry + 1]};
    return {model_.graph->weights == nullptr ? 1 : model_.graph->weights[entry], 0};
  }

  /// Where A_ij is stored; -1 if nowhere.
  [[nodiscard]] std::int64_t entry_of(int i, int j) const {
    const Graph& graph = *model_.graph;
    const std::int32_t* end = graph.columns + graph.starts[i + 1];
    const std::int32_t* found = std::lower_bound(graph.columns + graph.starts[i], end, j);
    return found != end && *found == j ? found - graph.columns : -1;
  }

  /// Each pair of neighbours once. A node's pull on itself has no slope.
  void list_edges(const Team& team) {
    constexpr int rows_per_checkpoint = 1024;
    const Graph& graph = *model_.graph;
    for (int i = 0; i < static_cast<int>(graph.n); ++i) {
      if (i % rows_per_checkpoint == 0) checkpoint(team);
      for (std::int64_t entry = graph.starts[i]; entry < graph.starts[i + 1]; ++entry) {
        const int j = graph.columns[entry];
        const std::int64_t reverse = undirected_ ? entry : entry_of(j, i);
        if (j <= i && reverse >= 0) continue;
        edges_.push_back({i, j});
        forth_.push_back(weight_of(entry));
        if (!undirected_) back_.push_back(reverse < 0 ? Weight{} : weight_of(reverse));
      }
    }
  }

  /// Gershgorin's test, which spares most steps a second factorisation.
  bool dominates(const double* diagonal) {
    margin_ = Eigen::Map<const Vector>(diagonal, margin_.size());
    if (weights_.any_negative()) {
      for (Eigen::Index e = 0; e < weights_.from.size(); ++e) {
        const Edge edge = edges_[static_cast<std::size_t>(e)];
        margin_[edge.from] += 2 * std::min(weights_.from[e], 0.0);
        margin_[edge.to] += 2 * std::min(weights_.at_to()[e], 0.0);
      }
    }
    return margin_.minCoeff() > 0;
  }

  const Model& model_;
  bool undirected_;
  std::vector<Edge> edges_;
  /// In the rows of each edge's two nodes. `back_` is empty if the two are equal.
  std::vector<Weight> forth_, back_;
  Sides weights_, mutual_;
  Vector margin_;
  std::unique_ptr<EdgeSolver> solver_;
};

}  // namespace

NetworkLaplacian::NetworkLaplacian() = default;
NetworkLaplacian::~NetworkLaplacian() = default;

NetworkLaplacian* make_network_laplacian(const Team& team, const Model& model) {
  return new EdgeLaplacian(team, model);
}

}  // namespace kurasync
