// Newton's method leads from the state to the locked state next to it. A correction x of the phases
// and a change c of the common frequency solve  L x + c damping = residual.  The distance is
// measured by x, which is an angle. The residual itself would not serve, because the same residual
// means a far larger angle on a weak edge than on a strong one.
//
// A slow passage obeys x' = e + x^2. No correction there is below sqrt(e), so it cannot pass for a
// lock unless e is lost in rounding.
#include "integrate/events/lock_test.hpp"

#include "linalg/eigenvalues.hpp"
#include "model/jacobian.hpp"
#include "model/rhs_kernels.hpp"

namespace kurasync {
namespace {

class LockSearch final : public LockTest {
 public:
  explicit LockSearch(const Team& team) : jacobian_(team) {}

  double distance(const Problem& problem, const LockCandidate& candidate) override {
    constexpr int most_corrections = 5;
    constexpr double converged = 1e-9;
    prepare(problem, candidate);
    Laplacian& matrix = jacobian_.laplacian();
    double distance = 0;
    for (int correction = 0; correction < most_corrections; ++correction) {
      find_residual(candidate);
      if (const double least = least_distance(candidate.tolerance); least > candidate.tolerance) {
        return least;
      }
      if (correction == 0) choose_solver();
      jacobian_.weaken(weakening);
      if (!solver_.factor(0, false, accuracy) || !solve()) break;
      if (matrix.direct()) matrix.choose_solver(budget_);
      const double size = width(x_);
      theta_ += x_;
      frequencies_ += solver_.drifts;
      distance += size;
      if (correction == 0 && candidate.velocity != nullptr) distance += angle_to_swing(candidate);
      if (!(distance <= candidate.tolerance)) return distance;

      // Where every pair attracts with this much to spare, the correction hardly changes L. With
      // inertia, Gershgorin's theorem also needs a symmetric L or a strong damping.
      const bool firm =
          jacobian_.attracts(1000 * size + weakening) &&
          (matrix.symmetric || model_.inertia == nullptr ||
           (damping_.array().square() >=
            2 * inertia_.array() * matrix.row_sums(Laplacian::RowSum::diagonal).array())
               .all());
      const bool frequencies_known = matrix.symmetric || frequencies_.size() == 1;
      if (size > converged && !(firm && frequencies_known)) continue;
      if (leaders_agree() && (firm || stable())) return distance;
      break;
    }
    return HUGE_VAL;
  }

 private:
  /// Each weight is lowered by this share, so that rounding cannot make a neutral mode look stable.
  static constexpr double weakening = 1e-8;
  static constexpr Accuracy accuracy{1e-9, 0, 20'000};

  static double width(const Vector& x) { return x.maxCoeff() - x.minCoeff(); }

  /// The leader whose frequency a node takes. They must all agree, so any serves for a follower.
  [[nodiscard]] int leader_of(Eigen::Index node) const { return std::max(parts_.leader[node], 0); }

  void prepare(const Problem& problem, const LockCandidate& candidate) {
    model_ = problem.model;
    const double coupling = model_.coupling = final_coupling(model_);
    const auto n = static_cast<Eigen::Index>(model_.n);
    if (coupling == 0 && model_.stiffness.fixed_relaxation + model_.stiffness.fixed_swing == 0) {
      // Each oscillator is then an island of its own.
      no_entries_.resize(model_.n + 1);
      ones_.setOnes(n);
      no_edges_ = {model_.n, no_entries_.data(), nullptr, nullptr, ones_.data(), {}, nullptr, true};
      model_.graph = &no_edges_;
      model_.n_terms = 0;
    }
    if (jacobian_.set_model(model_) || parts_.roots.empty()) parts_ = Parts(model_.graph, model_.n);
    solver_.matrix = &jacobian_.laplacian();
    theta_ = Eigen::Map<const Vector>(candidate.theta, n);
    frequencies_.setConstant(static_cast<Eigen::Index>(parts_.roots.size()), candidate.frequency);
    drift_force_ = damping_ = jacobian_.scaled(model_.damping, 1);
    inertia_ = jacobian_.scaled(model_.inertia, 0);
    if (model_.inertia == nullptr) return;

    // Without friction any common frequency will do, and it is the acceleration that must vanish.
    const double least_friction = 1e-3 * weakest_rate(model_, coupling);
    const double span = problem.output.t_end - problem.output.t_start;
    sum_over_leaders(parts_, x_ = damping_ - least_friction * inertia_, solver_.drifts);
    for (Eigen::Index i = 0; i < n; ++i) {
      if (solver_.drifts[leader_of(i)] > 0) continue;
      drift_force_[i] = (least_friction > 0 ? least_friction : 1 / span) * inertia_[i];
    }
  }

  /// A few dozen products solve with a well-connected network, and even ordering it would take
  /// longer than many runs. So only small networks and grids are factored without trying that.
  void choose_solver() {
    if (model_.graph == nullptr) return;
    const auto n = static_cast<double>(model_.n);
    const auto entries = static_cast<double>(entry_count(*model_.graph));
    Laplacian& matrix = jacobian_.laplacian();
    matrix.choose_solver(n <= 64 || entries < 3.5 * n ? 1e6 + 100 * n : 0);
    budget_ = 1e7 + 3000 * entries;
    if (!matrix.direct()) matrix.choose_solver(budget_, 120);
  }

  void find_residual(const LockCandidate& candidate) {
    jacobian_.linearise(theta_.data(), model_.coupling);
    strength_ = jacobian_.strength();
    x_ = Eigen::Map<const Vector>(candidate.omega, theta_.size());
    if (model_.n_terms > 0) {
      KURASYNC_ACTIVE(rhs_kernels)
          .add_terms(model_, {theta_.data(), model_.coupling, 0}, x_.data());
    }
    x_ = jacobian_.scaled(x_.data(), 0) + jacobian_.coupling_force();
    for (Eigen::Index i = 0; i < x_.size(); ++i) x_[i] -= damping_[i] * frequencies_[leader_of(i)];
  }

  /// Returns a lower bound without a solve. A move by x changes a node's force by at most x times
  /// its strength, and the bound is the move after which two nodes could first share a frequency.
  [[nodiscard]] double least_distance(double tolerance) const {
    struct Node {
      double frequency, slope;
    };
    Node fastest{-HUGE_VAL, 0};
    Node slowest{HUGE_VAL, 0};
    for (Eigen::Index i = 0; i < x_.size(); ++i) {
      if (strength_[i] == 0 || drift_force_[i] == 0) continue;
      const Node node{x_[i] / drift_force_[i], strength_[i] / drift_force_[i]};
      if (node.frequency - fastest.frequency > tolerance * (node.slope - fastest.slope))
        fastest = node;
      if (slowest.frequency - node.frequency > tolerance * (node.slope - slowest.slope))
        slowest = node;
    }
    return (fastest.frequency - slowest.frequency) / (fastest.slope + slowest.slope);
  }

  /// Replaces the forces in `x_` by angles. An iteration need not resolve what is far below
  /// rounding.
  bool solve() {
    const double size = x_.cwiseAbs().maxCoeff() / strength_.maxCoeff();
    const double needed = std::clamp(1e-18 / size, accuracy.relative, 1.0);
    return solver_.solve(x_, {size > 0 ? needed : 1, 0, accuracy.most_products});
  }

  /// Returns the angle by which the velocities will yet move the phases. For a swing of frequency
  /// w, the solution is the velocity over w^2, and the angle is the velocity over w. A leader as a
  /// whole coasts on by its drift.
  double angle_to_swing(const LockCandidate& candidate) {
    double fastest = 0;
    for (Eigen::Index i = 0; i < x_.size(); ++i) {
      const double velocity =
          inertia_[i] > 0 ? candidate.velocity[i] - frequencies_[leader_of(i)] : 0;
      fastest = std::max(fastest, std::abs(velocity));
      x_[i] = inertia_[i] * velocity;
    }
    if (fastest == 0) return 0;
    x_ *= fastest;  // so that the solution is a squared angle in any unit of time
    if (!solve()) return HUGE_VAL;
    return std::max(std::sqrt(width(x_)), solver_.drifts.lpNorm<Eigen::Infinity>() / fastest);
  }

  /// Leaders whose frequencies differ at all drift apart, so this allows only for rounding.
  [[nodiscard]] bool leaders_agree() const {
    if (frequencies_.size() == 1) return true;
    const double size = jacobian_.scaled(model_.omega, 0).lpNorm<1>() / drift_force_.sum();
    return width(frequencies_) <= 1e-13 * (size + frequencies_.cwiseAbs().maxCoeff()) +
                                      1e-10 * weakest_rate(model_, model_.coupling);
  }

  bool stable() {
    constexpr double most_solves = 2e6;  // enough for swings that last some ten thousand periods
    Laplacian& matrix = jacobian_.laplacian();
    if (matrix.symmetric) {
      if (const int count = matrix.negative_eigenvalues(); count != uncountable) return count == 0;
      // A minimum of the energy is stable under any damping and inertia, so the easiest will do.
      damping_ = (strength_.array() > 0).select(strength_, 1);
      inertia_.setZero();
    }
    return grows_slower_than(0, matrix, parts_, strength_, damping_, inertia_, most_solves);
  }

  Model model_{};
  Graph no_edges_{};
  std::vector<std::int64_t> no_entries_;
  Jacobian jacobian_;
  Parts parts_{nullptr, 0};
  double budget_ = 0;
  /// For each node, scaled like the rows of the Jacobian. `drift_force_` is the force that a unit
  /// rise of the common frequency takes up, and `x_` holds first a residual and then its
  /// correction.
  Vector damping_, inertia_, drift_force_, strength_, x_;
  Vector theta_, ones_;
  /// For each leader.
  Vector frequencies_;
  GroundedSolver solver_{parts_, drift_force_, strength_};
};

}  // namespace

LockTest* make_lock_test(const Team& team) { return new LockSearch(team); }

}  // namespace kurasync
