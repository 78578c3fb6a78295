// The locked states of an undirected network in which the angle on every edge is below pi / 2. They
// are called phase-cohesive, and are stable if the weights are positive.
//
// Each vector of winding numbers has at most one. It is the minimum of the potential energy, which
// is convex while all angles are below pi / 2. Beyond that, the force on an edge is continued by a
// straight line, so the minimum always exists, and is a locked state unless it needs that line.
#pragma once

#include "equilibria/cycles.hpp"
#include "linalg/grounded.hpp"
#include "linalg/sparse.hpp"

namespace kurasync {

class CohesiveSolver {
 public:
  enum class Found : std::uint8_t { state, none, unknown };

  /// Whether the graph is symmetric and connected, with positive weights.
  static bool takes(const Graph& graph);
  /// Keeps the graph by reference.
  CohesiveSolver(const Team& team, const Graph& network);

  /// The common frequency of all locked states. A null damping is 1.
  [[nodiscard]] double frequency(const double* omega, const double* damping) const;
  void set_frequencies(const double* omega, const double* damping, double coupling);
  /// Sets `theta` and `angles`. Not a bit of them depends on earlier calls.
  Found solve(const Offsets& offsets);
  [[nodiscard]] const EdgeList& edges() const { return matrix_.edges; }

  const Graph& graph;

 private:
  SparseLaplacian matrix_;

 public:
  const SpanningTree tree;
  /// A on each edge, and its least value.
  const Eigen::ArrayXd weights;
  const double least_weight;
  /// For each node: the sum of the weights, and the force that its edges must carry.
  Vector strength, power;
  Vector theta;
  Eigen::ArrayXd angles;

 private:
  /// Moves to these phases, and returns the potential energy. Sets the weights of the matrix, and
  /// writes the net force on each node.
  double evaluate(const Vector& phases, const Offsets& offsets, Vector& force);

  Parts parts_;
  Vector ones_;
  GroundedSolver solver_;
  EdgeWeights flows_;
};

}  // namespace kurasync
