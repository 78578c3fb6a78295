// The coupling near one state: its pull on each oscillator, and minus the derivative of that,
//
//     (L x)_i = sum_j k_ij (x_i - x_j),    k_ij = K A_ij cos(theta_j - theta_i - lag_ij).
//
// Rows are divided by their row scale, so that L is symmetric where A is and there is no lag.
#pragma once

#include <memory>
#include <optional>

#include "equilibria/linear/edges.hpp"
#include "model/model.hpp"
#include "parallel/team.hpp"

namespace kurasync {

class Linearisation {
 public:
  /// Each k is lowered by this share of abs(K A), so that rounding cannot make a neutral mode
  /// look stable.
  static constexpr double weakening = 1e-8;

  Linearisation() = default;
  Linearisation(const Linearisation&) = delete;
  Linearisation& operator=(const Linearisation&) = delete;
  virtual ~Linearisation() = default;

  /// Sets the state to which all of the following refer.
  virtual void place(const double* theta, double coupling) = 0;
  /// Prepares to solve with L plus a diagonal. False if that is seen to be singular.
  virtual bool factorise(const Vector& diagonal) = 0;
  /// A load that would move no oscillator by `negligible`, with all others held, may be left over.
  virtual bool solve(const Vector& load, Vector& x, double negligible) = 0;
  /// For a symmetric L that has just been factorised with its roots held: whether every mode but
  /// the rotations is stable, if that can be told at once.
  [[nodiscard]] virtual std::optional<bool> definite() const = 0;
  /// Drops what one strongly connected part passes on to another. That changes no eigenvalue.
  virtual void separate_parts() {}
  /// Forgets what earlier members have taught, so that no result depends on their order.
  virtual void start_member() {}

  bool symmetric = true;
  /// A leader is a strongly connected part on which no other acts, such as an island. It can turn
  /// freely, and one of its nodes is its root.
  std::vector<int> roots;
  /// For each node, the number of the leader that holds it; -1 outside them.
  Eigen::VectorXi leader;
  /// What each row of the equation has been multiplied by.
  Vector row_factor;

  Vector pull;
  /// For each row, the sums of k and of abs(K A).
  Vector stiffness, strength;
  /// No pair has a lower k / abs(K A).
  double least_cosine = 0;
};

std::unique_ptr<Linearisation> linearise_mean_field(const Team& team, const Model& model);

/// A null graph has no edges.
std::unique_ptr<Linearisation> linearise_network(const Team& team, const Model& model,
                                                 const Graph* graph);

}  // namespace kurasync
