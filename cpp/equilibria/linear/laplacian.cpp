// The root is grounded, and its unknown is the load's share of the border instead: the change of
// the common frequency. That system has the determinant det(L + s mass) / s, and so all the modes
// but the rotation.
#include "equilibria/linear/laplacian.hpp"

#include <utility>

#include "equilibria/linear/krylov.hpp"
#include "equilibria/linear/winding.hpp"

namespace kurasync {
namespace {

// Multiplications for one factorisation: a third of a second, and a few seconds.
constexpr double usual_budget = 3e8;
constexpr double utmost_budget = 5e9;

/// Winding takes dozens of factorisations, and the slowest mode dozens of solves.
bool winding_is_cheap(const Elimination& order) {
  return order.multiplications < std::max(1e6, 50 * static_cast<double>(order.rows.size()));
}

}  // namespace

Laplacian::Laplacian(const Team& team, std::vector<Edge> edges, std::vector<int> part, int root,
                     const Vector& mass)
    : team_(team),
      edges_(std::move(edges)),
      part_(std::move(part)),
      root_(root),
      mass_(mass),
      order_(team, static_cast<int>(mass.size()), edges_, root, usual_budget),
      counts_modes_(direct() && winding_is_cheap(order_)) {
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) {
    if (edge.from == root || edge.to == root) root_edges_.push_back(e);
    ++e;
  }
}

void Laplacian::insist_on_counting() {
  if (!direct())
    order_ = Elimination(team_, static_cast<int>(mass_.size()), edges_, root_, utmost_budget);
  counts_modes_ = direct();
}

/// For each node, the sum over its edges of term(its own stiffness, that of the other end).
template <class Term>
Vector Laplacian::row_sums(Term term) const {
  const EdgeValues& at_to = stiffness_.at_to();
  Vector sums = Vector::Zero(mass_.size());
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) {
    sums[edge.from] += term(stiffness_.from[e], at_to[e]);
    sums[edge.to] += term(at_to[e], stiffness_.from[e]);
    ++e;
  }
  return sums;
}

EdgeValues Laplacian::differences(const Vector& x) const {
  EdgeValues result(edges_.size());
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) result[e++] = edge.across(x);
  return result;
}

Vector Laplacian::outflow(const Sides& flow) const {
  const EdgeValues& at_to = flow.at_to();
  Vector result = Vector::Zero(mass_.size());
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) {
    result[edge.from] += flow.from[e];
    result[edge.to] -= at_to[e++];
  }
  return result;
}

Vector Laplacian::outflow(const Sides& flow, const EdgeValues& factor) const {
  Sides scaled{flow.from * factor, {}};
  if (!flow.symmetric()) scaled.to = flow.to * factor;
  return outflow(scaled);
}

Vector Laplacian::balanced(Vector load) const {
  load -= (load.sum() / border_.sum()) * border_;
  return load;
}

Vector Laplacian::times(const Vector& x) const {
  checkpoint(team_);
  const EdgeValues& at_to = stiffness_.at_to();
  Vector result = (leak_ + shift_ * mass_).cwiseProduct(x);
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) {
    const double difference = edge.across(x);
    result[edge.from] += stiffness_.from[e] * difference;
    result[edge.to] -= at_to[e++] * difference;
  }
  return result;
}

void Laplacian::set_stiffness(Sides stiffness) {
  stiffness_ = std::move(stiffness);
  leak_.setZero(mass_.size());
  border_ = mass_;
  factorised_ = false;
}

/// What is left of the root's load once the other nodes have taken up theirs, by moving to x.
template <class Values>
typename Values::Scalar Laplacian::left_at_root(const Vector& load, const Values& x) const {
  typename Values::Scalar rest = load[root_];
  for (const Eigen::Index e : root_edges_) {
    const Edge& edge = edges_[e];
    rest +=
        edge.from == root_ ? stiffness_.from[e] * x[edge.to] : stiffness_.at_to()[e] * x[edge.from];
  }
  return rest;
}

bool Laplacian::factorise(double shift) {
  checkpoint(team_);
  shift_ = shift;
  Vector diagonal = row_sums([](double own, double) { return own; });
  scale_ = stiffness_.any_negative() ? row_sums([](double own, double) { return std::abs(own); })
                                     : diagonal;
  diagonal += leak_ + shift * mass_;
  scale_ += leak_.cwiseAbs() + std::abs(shift) * mass_;
  if (!direct()) {
    if (scale_[root_] == 0) scale_[root_] = scale_.mean();  // it may listen to nobody
    return factorised_ = true;
  }
  factorised_ = factor_.factorise(team_, order_, edges_, stiffness_, diagonal, scale_);
  border_response_.resize(0);
  if (factorised_ && (shift != 0 || !stiffness_.symmetric())) {
    border_response_ = factor_.solve(order_, border_);
    border_pivot_ = left_at_root(border_, border_response_);
    factorised_ = border_pivot_ != 0;
  }
  return factorised_;
}

Vector Laplacian::substitute(const Vector& load) const {
  if (border_response_.size() == 0) return factor_.solve(order_, balanced(load));
  Vector x = factor_.solve(order_, load);
  x -= (left_at_root(load, x) / border_pivot_) * border_response_;
  return x;
}

bool Laplacian::solve(const Vector& load, Vector& x) const {
  constexpr int max_refinements = 12;
  constexpr double rounding = 1e-14;
  checkpoint(team_);
  if (!direct()) return solve_iteratively(load, x);
  x = substitute(load);
  if (!factor_.rough()) return x.allFinite();
  for (int refinement = 0; refinement < max_refinements; ++refinement) {
    const Vector residual = balanced(load - times(x));
    const double size = load.cwiseAbs().maxCoeff() + scale_.maxCoeff() * x.cwiseAbs().maxCoeff();
    x += substitute(residual);
    if (residual.cwiseAbs().maxCoeff() <= rounding * size) return x.allFinite();
  }
  return false;
}

bool Laplacian::solve_iteratively(const Vector& load, Vector& x) const {
  if (stiffness_.symmetric()) {
    const auto product = [&](const Vector& y) {
      return shift_ == 0 ? times(y) : balanced(times(y));
    };
    return conjugate_gradients(product, scale_, balanced(load), false, x);
  }
  // The border's share is carried by the mean of x, which moves the rotation off zero.
  const double lift = scale_.sum() / (border_.sum() * border_.sum());
  const auto product = [&](const Vector& y) -> Vector {
    return balanced(times(y)) + (lift * border_.dot(y)) * border_;
  };
  return biconjugate_gradients(product, scale_, balanced(load), x);
}

/// A bound on Im s for the unstable modes: Gershgorin's or Bendixson's, which is 0 if L = L'.
double Laplacian::fastest_unstable_turn() const {
  const Vector pulling = row_sums([](double own, double) { return std::max(own, 0.0); });
  const Vector pushing = row_sums([](double own, double) { return std::max(-own, 0.0); });
  const Vector skew = row_sums([](double own, double other) { return std::abs(own - other); });
  // A row that only pushes bounds nothing, but its disc must still be lifted off zero.
  const Eigen::ArrayXd chord = 2 * pulling.cwiseMax(pushing).cwiseProduct(pushing).array().sqrt();
  return std::min((chord / mass_.array()).maxCoeff(), skew.cwiseQuotient(mass_).maxCoeff() / 2);
}

/// A bound on Re s, from Gershgorin's discs.
double Laplacian::fastest_growth() const {
  const Vector pushing = row_sums([](double own, double) { return std::max(-own, 0.0); });
  return 2 * pushing.cwiseQuotient(mass_).maxCoeff();
}

int Laplacian::unstable_modes() {
  if (!stiffness_.any_negative()) return 0;
  if (!counts_modes_ && !stiffness_.symmetric()) {
    return search_parts({1.01 * fastest_growth(), 20, 0.01}) > 0 ? 0 : 1;
  }
  if (!factorised_ && !factorise()) return uncountable;
  if (!direct()) {
    // No step with positive curvature shrinks the residual's part in an unstable mode. The loads
    // that the branch solves for have no such part at a pitchfork, but a generic one has.
    Vector x;
    const auto product = [&](const Vector& y) { return times(y); };
    return conjugate_gradients(product, scale_, generic_vector(mass_.size()), true, x) ? 0 : 1;
  }
  const double highest = stiffness_.symmetric() ? 0 : 1.5 * fastest_unstable_turn();
  if (highest == 0) return static_cast<int>((factor_.pivots().array() < 0).count());
  const Vector diagonal = row_sums([](double own, double) { return own; });
  SparseFactor<std::complex<double>> factor;
  const auto pivots = [&](double y) -> Eigen::ArrayXcd {
    checkpoint(team_);
    Eigen::VectorXcd values = diagonal + std::complex<double>(0, y) * mass_;
    if (!factor.factorise(team_, order_, edges_, stiffness_, values, scale_)) return {};
    values = factor.pivots();
    values[values.size() - 1] = left_at_root(border_, factor.solve(order_, border_));
    return values;
  };
  return count_by_winding(pivots, highest);
}

double Laplacian::slowest_rate(bool stable) {
  return search_parts({stable ? 0 : 1.01 * fastest_growth(), stiffness_.symmetric() ? 4 : 40});
}

// The modes are those of the strongly connected parts, each with the others held still. What one
// part passes on to the next changes no eigenvalue, but can make them hopelessly ill-conditioned.
double Laplacian::search_parts(ModeSearch search) {
  if (!direct()) search.clearance = 0.1;  // iterations crawl with a shift beside an eigenvalue
  Eigen::Index e = 0;
  for (const Edge& edge : edges_) {
    if (part_[edge.from] != part_[edge.to]) {
      leak_[edge.from] += std::exchange(stiffness_.from[e], 0);
      leak_[edge.to] += std::exchange(stiffness_.to[e], 0);
    }
    ++e;
  }
  Vector rotation(mass_.size());
  for (Eigen::Index i = 0; i < rotation.size(); ++i) rotation[i] = part_[i] == part_[root_] ? 1 : 0;
  border_ = mass_.cwiseProduct(rotation);
  return slowest_mode({mass_, rotation, [&](double shift) { return factorise(shift); },
                       [&](const Vector& load, Vector& x) { return solve(load, x); }},
                      search);
}

}  // namespace kurasync
