// Linear systems in the Laplacian of a network, for changing edge weights, and its modes.
#pragma once

#include "equilibria/linear/slowest_mode.hpp"
#include "equilibria/linear/sparse_factor.hpp"

namespace kurasync {

/// (L x)_i = sum_j stiffness_ij (x_i - x_j), and the modes are those of mass x' = -L x.
///
/// It solves by a sparse factorisation. Graphs without small separators, such as large random ones,
/// would fill that factor in; they are well conditioned for the same reason, and get iterations.
class Laplacian {
 public:
  /// `part` numbers each node's strongly connected part. That of `root` must reach all others.
  /// `mass` may change later, and must outlive this object.
  Laplacian(const Team& team, std::vector<Edge> edges, std::vector<int> part, int root,
            const Vector& mass);

  [[nodiscard]] const std::vector<Edge>& edges() const { return edges_; }
  [[nodiscard]] bool direct() const { return order_.affordable(); }
  /// If not, unstable_modes() may be 1 for any number of them: where a factorisation is dear, it
  /// only looks at the slowest mode.
  [[nodiscard]] bool counts_modes() const { return counts_modes_; }
  /// Makes it count them, if that can be done at all.
  void insist_on_counting();

  /// x_from - x_to on each edge.
  [[nodiscard]] EdgeValues differences(const Vector& x) const;
  /// The net flow out of each node, where flows run from `from` to `to`.
  [[nodiscard]] Vector outflow(const Sides& flow) const;
  /// The same for the flows times `factor`.
  [[nodiscard]] Vector outflow(const Sides& flow, const EdgeValues& factor) const;

  void set_stiffness(Sides stiffness);
  [[nodiscard]] const Sides& stiffness() const { return stiffness_; }
  /// Prepares to solve with L + shift mass in place of L. False if that is seen to be singular.
  bool factorise(double shift = 0);
  /// One x for which L x and the load differ by a multiple of the masses.
  bool solve(const Vector& load, Vector& x) const;

  /// After these two, the stiffness must be set again.
  int unstable_modes();
  double slowest_rate(bool stable);

 private:
  template <class Values>
  typename Values::Scalar left_at_root(const Vector& load, const Values& x) const;
  template <class Term>
  [[nodiscard]] Vector row_sums(Term term) const;
  [[nodiscard]] Vector balanced(Vector load) const;
  [[nodiscard]] Vector times(const Vector& x) const;
  [[nodiscard]] Vector substitute(const Vector& load) const;
  bool solve_iteratively(const Vector& load, Vector& x) const;
  [[nodiscard]] double fastest_unstable_turn() const;
  [[nodiscard]] double fastest_growth() const;
  double search_parts(ModeSearch search);

  Team team_;
  List<Edge> edges_;
  List<int> part_;
  int root_;
  const Vector& mass_;
  Elimination order_;
  bool counts_modes_;
  std::vector<Eigen::Index> root_edges_;

  Sides stiffness_;
  /// Further terms on the diagonal, and the vector of which a load may hold any multiple.
  Vector leak_, border_;

  double shift_ = 0;
  bool factorised_ = false;
  /// The size of each row.
  Vector scale_;
  SparseFactor<double> factor_;
  /// Empty if the load's share of the border is known beforehand, as it is for a symmetric L.
  Vector border_response_;
  double border_pivot_ = 1;
};

}  // namespace kurasync
