// Linear systems in the Laplacian of an undirected graph, for changing edge weights.
#pragma once

#include <Eigen/Core>
#include <Eigen/SparseCholesky>
#include <vector>

#include "graph/graph.hpp"
#include "parallel/team.hpp"

namespace kurasync {

using Vector = Eigen::VectorXd;

/// One value for each edge.
using EdgeValues = Eigen::ArrayXd;

/// Solves by a sparse LDL' factorisation with the last node grounded. Graphs without small
/// separators, such as large random ones, would fill that factor in; they are well conditioned
/// for the same reason, and get conjugate gradients.
class Laplacian {
 public:
  /// The graph must be symmetric and connected, with positive weights and two nodes or more.
  Laplacian(const Team& team, const Graph& graph);

  /// The weights of A over weight_unit(), the largest of them.
  [[nodiscard]] const EdgeValues& weights() const { return weights_; }
  [[nodiscard]] double weight_unit() const { return weight_unit_; }
  /// 1 / row_scale, so that the model reads mass_i omega_i = K sum_j A_ij sin(theta_i - theta_j).
  [[nodiscard]] const Vector& mass() const { return mass_; }

  /// x_i - x_j on each edge (i, j).
  [[nodiscard]] EdgeValues differences(const Vector& x) const;
  /// The net flow out of each node, where flow[e] runs from i to j.
  [[nodiscard]] Vector outflow(const EdgeValues& flow) const;

  /// Uses these edge weights from now on. False if the matrix is seen not to be positive definite.
  bool set_stiffness(const EdgeValues& stiffness);
  /// One x with L x = load, for a load that sums to zero. False as for set_stiffness.
  bool solve(const Vector& load, Vector& x) const;

 private:
  using Matrix = Eigen::SparseMatrix<double>;

  struct Edge {
    int from, to;
  };

  void order_for_elimination();
  [[nodiscard]] Matrix grounded_matrix(const EdgeValues& stiffness) const;
  bool solve_iteratively(const Vector& load, Vector& x) const;

  Team team_;
  int n_;
  std::vector<Edge> edges_;
  EdgeValues weights_, stiffness_;
  double weight_unit_ = 1;
  Vector mass_, diagonal_;
  /// Where each node stands in the order of elimination.
  Eigen::VectorXi position_;
  bool direct_ = true;
  Eigen::SimplicialLDLT<Matrix, Eigen::Upper, Eigen::NaturalOrdering<int>> factor_;
};

}  // namespace kurasync
