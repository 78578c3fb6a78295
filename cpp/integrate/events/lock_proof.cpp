// Take positive, symmetric weights, no lag, and a locked state of frequency nu whose angles a on
// the edges are all below pi / 2. With each row divided by its scale, the energy
//
//     E = sum over nodes of inertia (velocity - nu)^2 / 2 + K sum over edges of A g(angle),
//     g(x) = cos a - cos x - (x - a) sin a,
//
// falls as long as any node moves. Each g rises from zero at a to two maxima, at pi - a and at
// -pi - a. If all angles lie between their maxima, and E is below the least of those, then no angle
// can ever get out. There is no other steady state in between, so the run ends in this one.
#include "integrate/events/lock_proof.hpp"

#include <algorithm>
#include <map>
#include <memory>
#include <tuple>

#include "equilibria/cohesive.hpp"
#include "integrate/choice.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

/// The complete graph of the all-to-all model.
struct CompleteGraph {
  explicit CompleteGraph(std::size_t n) : row_scale(n, 1 / static_cast<double>(n)) {
    for (std::size_t k = 0; k <= n; ++k) starts.push_back(static_cast<std::int64_t>(k * n));
    for (std::size_t k = 0; k < n * n; ++k) columns.push_back(static_cast<std::int32_t>(k % n));
    graph = {n, starts.data(), columns.data(), nullptr, row_scale.data(), {}, nullptr, true};
  }

  std::vector<std::int64_t> starts;
  std::vector<std::int32_t> columns;
  std::vector<double> row_scale;
  Graph graph{};
};

class EnergyProof final : public LockProof {
 public:
  explicit EnergyProof(const Team& team) : team_(team) {}

  double prove(const Model& model, double frame_frequency, double* theta,
               double* velocity) override {
    // The margin covers rounding. Wider angles than this seldom pass, and come with ever new
    // winding numbers, each of which would need its own locked state.
    constexpr double margin = 0.999;
    constexpr double widest_angle = 2.4;
    if (stored_ > most_stored) forget();
    CohesiveSolver* solver = solver_for(model);
    if (solver == nullptr) return infinity;
    const auto n = static_cast<Eigen::Index>(model.n);
    const double* scale = solver->graph.row_scale;
    const double frequency = solver->frequency(model.omega, model.damping) - frame_frequency;
    double energy = 0;
    for (Eigen::Index i = 0; velocity != nullptr && i < n; ++i) {
      energy += model.inertia[i] / scale[i] * std::pow(velocity[i] - frequency, 2) / 2;
    }
    energy /= model.coupling;
    if (!(energy < 2 * solver->least_weight)) return infinity;

    solver->tree.unwrap(theta, phases_, angles_, offsets_);
    if (!(angles_.abs() < widest_angle).all()) return infinity;
    const Well& well = well_at(model, *solver);
    if (!(energy < well.barrier) || !((angles_ + well.angles).abs() < pi).all()) return infinity;
    sines_.resizeLike(angles_);
    cosines_.resizeLike(angles_);
    KURASYNC_ACTIVE(phase_kernels)
        .sincos(angles_.data(), static_cast<std::size_t>(angles_.size()), sines_.data(),
                cosines_.data());
    energy +=
        (solver->weights * (well.cosines - cosines_ - (angles_ - well.angles) * well.sines)).sum();
    if (!(energy < margin * well.barrier)) return infinity;

    // The sum of damping x + inertia x' over all displacements x never changes.
    phases_ -= well.theta;
    double momentum = 0;
    double friction = 0;
    double fastest = 0;
    for (Eigen::Index i = 0; i < n; ++i) {
      const double damping = (model.damping == nullptr ? 1 : model.damping[i]) / scale[i];
      const double inertia = velocity == nullptr ? 0 : model.inertia[i] / scale[i];
      momentum += damping * phases_[i];
      if (velocity != nullptr) momentum += inertia * (velocity[i] - frequency);
      friction += damping;
      // Without inertia the velocity is the net force, and g'^2 is at most 2 g.
      fastest = std::max(fastest, inertia > 0
                                      ? 1 / inertia
                                      : model.coupling * solver->strength[i] / (damping * damping));
    }
    for (Eigen::Index i = 0; i < n; ++i) {
      theta[i] += momentum / friction - phases_[i];
      if (velocity != nullptr) velocity[i] = frequency;
    }
    return std::sqrt(2 * model.coupling * std::max(energy, 0.0) * fastest);
  }

 private:
  static constexpr std::size_t most_stored = 1U << 22U;  // numbers

  /// A locked state, and the least of the maxima around it. That is zero if there is no such state.
  struct Well {
    Vector theta;
    Eigen::ArrayXd angles, sines, cosines;
    double barrier = 0;
  };

  void forget() {
    wells_.clear();
    if (solvers_.size() > 1) solvers_.clear();
    stored_ = 0;
  }

  /// Null if the network is of no use for the proof.
  CohesiveSolver* solver_for(const Model& model) {
    const auto [known, is_new] = solvers_.try_emplace(model.graph);
    if (!is_new) return known->second.get();
    if (model.graph == nullptr && !complete_) complete_ = std::make_unique<CompleteGraph>(model.n);
    const Graph& graph = model.graph == nullptr ? complete_->graph : *model.graph;
    if (CohesiveSolver::takes(graph))
      known->second = std::make_unique<CohesiveSolver>(team_, graph);
    stored_ += 20 * entry_count(graph);
    return known->second.get();
  }

  /// It depends on the winding numbers alone, and not on which member came first.
  const Well& well_at(const Model& model, CohesiveSolver& solver) {
    const auto [known, is_new] =
        wells_.try_emplace({model.graph, model.omega, model.damping, model.coupling, offsets_});
    Well& well = known->second;
    if (!is_new) return well;
    stored_ += model.n + 4 * offsets_.size() + 32;
    solver.set_frequencies(model.omega, model.damping, model.coupling);
    if (solver.solve(offsets_) != CohesiveSolver::Found::state) return well;
    well = {solver.theta, solver.angles, solver.angles.sin(), solver.angles.cos()};
    const Eigen::ArrayXd maxima =
        2 * well.cosines - (pi - 2 * well.angles.abs()) * well.sines.abs();
    well.barrier = (solver.weights * maxima).minCoeff();
    return well;
  }

  Team team_;
  std::unique_ptr<CompleteGraph> complete_;
  std::map<const Graph*, std::unique_ptr<CohesiveSolver>> solvers_;
  std::map<std::tuple<const Graph*, const double*, const double*, double, Offsets>, Well> wells_;
  std::size_t stored_ = 0;
  Vector phases_;
  Eigen::ArrayXd angles_, sines_, cosines_;
  Offsets offsets_;
};

}  // namespace

bool may_have_energy(const Model& model) {
  const double* damping = model.damping;
  return model.coupling > 0 && model.lag == 0 && model.edge_lags == nullptr && model.n_terms == 0 &&
         model.schedule.pieces == 0 && model.delay.longest == 0 && model.n > 1 &&
         (model.graph != nullptr || model.n <= small_system) &&
         (damping == nullptr || *std::min_element(damping, damping + model.n) > 0);
}

LockProof* make_lock_proof(const Team& team) { return new EnergyProof(team); }

}  // namespace kurasync
