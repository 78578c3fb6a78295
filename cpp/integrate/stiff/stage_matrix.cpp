#include "integrate/stiff/stage_matrix.hpp"

#include "linalg/eigenvalues.hpp"
#include "model/jacobian.hpp"

namespace kurasync {
namespace {

struct JacobianStageMatrix final : StageMatrix {
  /// What is known about the growth of disturbances in one member's run.
  struct GrowthTests {
    /// The attempted steps, the first at which a full test is allowed, and the tests that passed
    /// but gained little.
    double attempts = 0, next_full = 0;
    int small_gains = 0;
    /// The last step that passed the quick test, and the last that had a full test.
    double safe_step = 0, last_full_step = 0;
  };

  JacobianStageMatrix(const Team& team, std::size_t padded) : jacobian(team), length(padded) {}

  void start_member(const Model& own, double* scaled_inertia, double* scaled_damping) override {
    model = &own;
    tests = {};
    parts.reset();
    jacobian.set_model(own);
    if (const SparseLaplacian* sparse = jacobian.sparse()) {
      // A full matrix of 100 nodes is always factored, and a square lattice of 40,000 just so.
      const auto size = static_cast<double>(own.n + sparse->edges.ends.size());
      jacobian.laplacian().choose_solver(600 * (size + 5000));
    }
    const auto n = static_cast<Eigen::Index>(own.n);
    Vector::Map(scaled_inertia, n) = inertia = jacobian.scaled(own.inertia, 0);
    Vector::Map(scaled_damping, n) = damping = jacobian.scaled(own.damping, 1);
    fill_spare_lanes(scaled_inertia);
    fill_spare_lanes(scaled_damping);
  }

  bool factor(const JacobianPoint& at, double h, double gamma, bool tests_growth) override {
    jacobian.linearise(at.theta, at.coupling, at.forcing_angle, h);
    ++tests.attempts;
    const std::optional<bool> known = tests_growth ? quick_test(h) : true;
    if (!(known ? *known : full_test(h))) return false;
    if (known) tests.safe_step = h;
    if (!known) jacobian.linearise(at.theta, at.coupling, at.forcing_angle, h);
    shift = (inertia * (1 / (gamma * h)) + damping) * (1 / gamma);
    return jacobian.factor(shift);
  }

  bool solve(double* x, double accuracy) override {
    // Beyond this many products, a shorter step with its heavier diagonal is cheaper.
    constexpr int most_products = 1000;
    const bool found = jacobian.solve(x, {1e-12, accuracy, most_products});
    fill_spare_lanes(x);
    return found;
  }

  double cost() override { return jacobian.laplacian().cost(); }

  void fill_spare_lanes(double* x) const { std::fill(x + model->n, x + length, x[0]); }

  /// Tells from the pivots, if they can, whether a mode grows faster than 1 / h.
  std::optional<bool> quick_test(double h) {
    Laplacian& matrix = jacobian.laplacian();
    if (!matrix.symmetric && model->inertia != nullptr) {
      // Unequal weights can feed an oscillation, which no pivot shows. With like nodes that takes
      // 2 inertia skew > damping^2. Each node must stay below this, or oscillate slower than 1 / h.
      const Eigen::ArrayXd skew = 2 * jacobian.skew();
      const auto mass = inertia.array() / h;
      if ((mass * skew > damping.array().square() && skew > mass).any()) return std::nullopt;
    }
    shift = inertia * (1 / h) + damping;
    return matrix.is_definite(shift);
  }

  /// Follows a disturbance, which is reliable but costs as much as ten steps or more. So it is put
  /// off for as long again as the run has lasted if it fails, or if it keeps gaining little.
  bool full_test(double h) {
    constexpr double worthwhile_gain = 16;
    constexpr int most_small_gains = 6;
    if (tests.attempts < tests.next_full) return false;
    if (!parts) parts.emplace(model->graph, model->n);
    // The step is the unit of time.
    const bool passed = grows_slower_than(1, jacobian.laplacian(), *parts, jacobian.strength(),
                                          damping, inertia / h, 2000 + 4 * tests.attempts);
    const bool gained = h > 1.1 * std::exchange(tests.last_full_step, h) ||
                        h > worthwhile_gain * std::max(tests.safe_step, stable_step(*model));
    if (!passed || (!gained && ++tests.small_gains % most_small_gains == 0)) {
      tests.next_full = 2 * tests.attempts + 8;
    }
    return passed;
  }

  Jacobian jacobian;
  std::size_t length;
  const Model* model = nullptr;
  std::optional<Parts> parts;
  Vector inertia, damping, shift;
  GrowthTests tests;
};

}  // namespace

StageMatrix* make_stage_matrix(const Team& team, std::size_t length) {
  return new JacobianStageMatrix(team, length);
}

}  // namespace kurasync
