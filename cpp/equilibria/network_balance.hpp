// The balance of a network: directed or not, and with weights of either sign.
#pragma once

#include <memory>

#include "equilibria/balance.hpp"
#include "equilibria/linear/laplacian.hpp"
#include "graph/graph.hpp"

namespace kurasync {

class NetworkBalance final : public Balance {
 public:
  /// One part of the graph must reach all the rest.
  NetworkBalance(const Team& team, const Graph& graph, const double* damping);

  [[nodiscard]] Edge widest(const Vector& x) const override;
  void place(const Vector& theta, double lag) override;
  [[nodiscard]] Vector outflow() const override;
  [[nodiscard]] Vector softening(const Vector& turn) const override;
  bool factorise() override { return laplacian_->factorise(); }
  bool solve(const Vector& load, Vector& x) const override { return laplacian_->solve(load, x); }
  int unstable_modes() override { return laplacian_->unstable_modes(); }
  double slowest_rate(bool stable) override { return laplacian_->slowest_rate(stable); }

  /// If not, unstable_modes() may be 1 for any number of them.
  [[nodiscard]] bool counts_modes() const { return laplacian_->counts_modes(); }
  /// Whether a state with unstable modes has none once this edge is made rigid.
  bool rigid_edge_stabilises(Edge edge);

  /// Changes an edge of an undirected network, which must stay connected, and the row scales of
  /// its two nodes.
  void set_edge(Edge edge, double weight, double from_scale, double to_scale);

 private:
  [[nodiscard]] Eigen::Index index_of(Edge edge) const;

  Sides weights_, flow_;
  /// A_ii, which acts through the lag alone.
  Vector loops_;
  double lag_sine_ = 0;
  std::unique_ptr<Laplacian> laplacian_;
};

}  // namespace kurasync
