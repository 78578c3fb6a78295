// The linearised coupling on a network: the Laplacian L of the weights
// K A_ij cos(theta_j - theta_i - lag_ij), and solves with a diagonal plus L. Arrays hold n values.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include "model/model.hpp"
#include "parallel/team.hpp"

namespace kurasync {

class NetworkLaplacian {
 public:
  NetworkLaplacian();
  virtual ~NetworkLaplacian();
  NetworkLaplacian(const NetworkLaplacian&) = delete;
  NetworkLaplacian& operator=(const NetworkLaplacian&) = delete;

  /// `phasors` holds the sine and the cosine of each phase in turn; the others are K sin(lag) and
  /// K cos(lag).
  virtual void linearise(const double* phasors, double odd, double even) = 0;

  /// Whether the diagonal plus L has all its eigenvalues on the right. That is exact if L is
  /// symmetric or has no negative weight. If not, it is asked of the pivots, and of the Laplacian
  /// in which each edge has the mean of its two weights. The factorisation is lost.
  virtual bool is_definite(const double* diagonal) = 0;

  /// False if a pivot is not positive.
  virtual bool factorise(const double* diagonal) = 0;

  /// Replaces a load by its solution, good to `accuracy`. False if none was found.
  virtual bool solve(double* x, double accuracy) = 0;

  /// For each node, the sum over its edges of (half the difference of the two weights)^2 / their
  /// mean. No term exceeds that half difference.
  virtual void measure_skew(double* skew) const = 0;

  /// Of the last factorisation and a step's solves, as StepStatistics::solve_cost; before the
  /// first, a guess.
  [[nodiscard]] virtual double cost() const = 0;
  /// Goes back to that guess, so that no member's choices depend on the one before.
  virtual void forget() = 0;
};

/// Analyses the pattern. The caller deletes the result.
NetworkLaplacian* make_network_laplacian(const Team& team, const Model& model);

}  // namespace kurasync
