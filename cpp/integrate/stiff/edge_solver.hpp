// Solvers for a matrix with minus a weight at each end of each edge, and any diagonal.
#pragma once

#include <memory>

#include "equilibria/linear/edges.hpp"
#include "parallel/team.hpp"

namespace kurasync {

class EdgeSolver {
 public:
  EdgeSolver() = default;
  virtual ~EdgeSolver() = default;
  EdgeSolver(const EdgeSolver&) = delete;
  EdgeSolver& operator=(const EdgeSolver&) = delete;

  /// The matrix is `shift` on the diagonal plus the Laplacian of `weights`. Both must outlive the
  /// solves. False if it shows a pivot that is not positive.
  virtual bool factorise(const double* shift, const Sides& weights) = 0;
  /// The same, for the sake of the answer alone.
  virtual bool is_definite(const double* shift, const Sides& weights) = 0;

  /// As in NetworkLaplacian.
  virtual bool solve(double* x, double accuracy) = 0;
  [[nodiscard]] virtual double cost() const = 0;
  virtual void forget() {}
};

/// Factorises, in an order found once. Null where the factor would fill in.
std::unique_ptr<EdgeSolver> make_direct_solver(const Team& team, int n,
                                               const std::vector<Edge>& edges);

std::unique_ptr<EdgeSolver> make_iterative_solver(const Team& team, int n,
                                                  const std::vector<Edge>& edges);

/// The diagonal of that matrix.
void sum_diagonal(const std::vector<Edge>& edges, const double* shift, const Sides& weights,
                  Vector& diagonal);

}  // namespace kurasync
