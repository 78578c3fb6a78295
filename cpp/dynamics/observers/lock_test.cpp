// Three tests, the cheapest that applies first.
//
// 1. For the paper's model, theory says exactly which states are stable and whether one exists.
// 2. If every coupled pair pulls together, with room to spare, Gershgorin's theorem shows
// stability.
// 3. Otherwise a random disturbance is followed under the linearised equations.
//
// A slow passage is x' = e + x^2, with residual e + x^2 and decay rate 2 abs(x). So its squared
// rate never exceeds a few times its residual, and tests 2 and 3 ask for more than that.
#include "dynamics/observers/lock_test.hpp"

#include <algorithm>
#include <cmath>
#include <random>
#include <vector>

#include "graph/entries.hpp"
#include "locking/curve.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

using Values = std::vector<double>;

/// Stable states have all phases within a quarter turn of psi, and lie on the rising part of
/// K(u), where 2 sum c > sum 1 / c.
bool is_stable_all_to_all(const double* theta, std::size_t n) {
  constexpr std::size_t chunk = 256;
  const PhaseKernels& kernels = KURASYNC_ACTIVE(phase_kernels);
  double sines[chunk];
  double cosines[chunk];
  const bool whole = n <= chunk;
  const PhaseSums sums = whole ? kernels.sincos(theta, n, sines, cosines) : kernels.sum(theta, n);
  const double length = std::sqrt(sums.sin * sums.sin + sums.cos * sums.cos);
  double secants = 0;
  for (std::size_t at = 0; at < n; at += chunk) {
    const std::size_t count = std::min(chunk, n - at);
    if (!whole) kernels.sincos(theta + at, count, sines, cosines);
    for (std::size_t i = 0; i < count; ++i) {
      const double scaled_cos = cosines[i] * sums.cos + sines[i] * sums.sin;
      if (!(scaled_cos > 0)) return false;
      secants += length / scaled_cos;
    }
  }
  return 2 * length > secants;
}

class Linearisation {
 public:
  Linearisation(const Model& model, double coupling, const LockCandidate& candidate)
      : model_(model),
        n_(model.n),
        coupling_(coupling),
        sin_(n_),
        cos_(n_),
        lead_sin_(n_),
        lead_cos_(n_),
        stiffness_(n_),
        terms_(n_),
        by_sin_(n_),
        by_cos_(n_) {
    KURASYNC_ACTIVE(phase_kernels).sincos(candidate.theta, n_, sin_.data(), cos_.data());
    multiply(model.graph, n_, sin_.data(), by_sin_.data());
    multiply(model.graph, n_, cos_.data(), by_cos_.data());
    const double lag_sin = std::sin(model.lag);
    const double lag_cos = std::cos(model.lag);
    for (std::size_t i = 0; i < n_; ++i) {
      lead_sin_[i] = sin_[i] * lag_cos + cos_[i] * lag_sin;
      lead_cos_[i] = cos_[i] * lag_cos - sin_[i] * lag_sin;
      stiffness_[i] = coupling * (by_cos_[i] * lead_cos_[i] + by_sin_[i] * lead_sin_[i]);
      const double pull = coupling * (by_sin_[i] * lead_cos_[i] - by_cos_[i] * lead_sin_[i]);
      const double imbalance = candidate.omega[i] + pull - damping(i) * candidate.frequency;
      residual_ = std::max(residual_, std::abs(imbalance));
    }
  }

  [[nodiscard]] double residual() const { return residual_; }

  [[nodiscard]] bool all_pairs_attract() const {
    if (!gershgorin_applies()) return false;
    if (model_.graph == nullptr) {
      // Every pair attracts if the two extreme phases, seen from oscillator 0, do.
      double lowest = 0;
      double highest = 0;
      for (std::size_t j = 1; j < n_; ++j) {
        const double angle = std::atan2(sin_[j] * cos_[0] - cos_[j] * sin_[0],
                                        cos_[j] * cos_[0] + sin_[j] * sin_[0]);
        lowest = std::min(lowest, angle);
        highest = std::max(highest, angle);
      }
      const double widest = highest - lowest + std::acos(std::cos(model_.lag));
      return widest < 2 && attracts(coupling_, std::cos(widest), residual_) && coupling_ > 0;
    }
    // Removing the residual may send that of all nodes through one edge.
    const double flow = residual_ * static_cast<double>(n_);
    bool all = true;
    for (std::size_t i = 0; all && i < n_; ++i) {
      for_entries(*model_.graph, i, [&](std::size_t j, double weight) {
        const double strength = coupling_ * model_.graph->row_scale[i] * weight;
        all = all && (j == i || attracts(strength, pair_cos(i, j), flow));
      });
    }
    return all;
  }

  /// Integrates the linearised equations by the classical Runge-Kutta method.
  bool disturbance_dies(const Team& team, double max_steps) {
    constexpr double died = 1e-9;
    constexpr double grew = 1e3;
    const double h = stable_step(model_.stiffness, coupling_);
    const double horizon = -std::log(died) / least_rate();
    const std::size_t size = model_.inertia == nullptr ? n_ : 2 * n_;
    Values x(size);
    std::minstd_rand generator;  // NOLINT(bugprone-random-generator-seed): results must repeat
    for (std::size_t i = 0; i < n_; ++i) x[i] = static_cast<double>(generator()) * 0x1p-31;
    Values slope(size);
    Values stage;
    double previous = 0;
    for (std::size_t step = 0; static_cast<double>(step) < std::min(max_steps, horizon / h);
         ++step) {
      // For a linear equation the method is this nested Taylor polynomial.
      stage = x;
      for (int order = 4; order > 0; --order) {
        checkpoint(team);
        differentiate(stage, slope);
        for (std::size_t i = 0; i < size; ++i) stage[i] = x[i] + h / order * slope[i];
      }
      double extent = 0;
      for (std::size_t i = 0; i < size; ++i) {
        x[i] = i < n_ ? stage[i] - stage[0] : stage[i];  // a common rotation is no disturbance
        extent = std::max(extent, std::abs(i < n_ ? x[i] : h * (stage[i] - stage[n_])));
      }
      if (extent < died) return true;
      const bool neutral = std::abs(extent - previous) < 1e-14 * extent;
      if (!(extent < grew) || neutral) return false;
      previous = extent;
    }
    return false;
  }

 private:
  static constexpr double passage_margin = 32;

  [[nodiscard]] double damping(std::size_t i) const {
    return model_.damping == nullptr ? 1 : model_.damping[i];
  }
  [[nodiscard]] double inertia(std::size_t i) const {
    return model_.inertia == nullptr ? 0 : model_.inertia[i];
  }
  /// cos(theta_j - theta_i - lag)
  [[nodiscard]] double pair_cos(std::size_t i, std::size_t j) const {
    return cos_[j] * lead_cos_[i] + sin_[j] * lead_sin_[i];
  }

  static bool attracts(double strength, double cos, double flow) {
    return strength * cos * std::abs(cos) > passage_margin * flow;
  }

  /// With inertia, unequal pulls can feed an oscillation unless the damping is strong.
  [[nodiscard]] bool gershgorin_applies() const {
    if (model_.lag == 0 && (model_.graph == nullptr || model_.graph->symmetric)) return true;
    for (std::size_t i = 0; i < n_; ++i) {
      if (damping(i) * damping(i) < 2 * inertia(i) * stiffness_[i]) return false;
    }
    return true;
  }

  /// The decay rate that no slow passage with this residual reaches.
  [[nodiscard]] double least_rate() const {
    double curvature = model_.graph == nullptr ? 1 : 0;  // largest sum of abs(W sin) in a row
    double mean_damping = 0;
    for (std::size_t i = 0; i < n_; ++i) {
      mean_damping += damping(i) / static_cast<double>(n_);
      if (model_.graph == nullptr) continue;
      double sum = 0;
      for_entries(*model_.graph, i, [&](std::size_t j, double weight) {
        sum += std::abs(weight * (sin_[j] * lead_cos_[i] - cos_[j] * lead_sin_[i]));
      });
      curvature = std::max(curvature, model_.graph->row_scale[i] * sum);
    }
    const double stiffness =
        std::sqrt(passage_margin * curvature * std::abs(coupling_)) * std::sqrt(residual_);
    // Friction caps the decay of an underdamped mode, however far the state is from a fold.
    const double rate = stiffness / mean_damping;
    return model_.inertia == nullptr ? rate : std::min(rate, model_.stiffness.friction / 100);
  }

  void differentiate(const Values& x, Values& slope) {
    for (std::size_t i = 0; i < n_; ++i) terms_[i] = sin_[i] * x[i];
    multiply(model_.graph, n_, terms_.data(), by_sin_.data());
    for (std::size_t i = 0; i < n_; ++i) terms_[i] = cos_[i] * x[i];
    multiply(model_.graph, n_, terms_.data(), by_cos_.data());
    for (std::size_t i = 0; i < n_; ++i) {
      const double force = coupling_ * (lead_cos_[i] * by_cos_[i] + lead_sin_[i] * by_sin_[i]) -
                           stiffness_[i] * x[i];
      if (inertia(i) > 0) {
        slope[i] = x[n_ + i];
        slope[n_ + i] = (force - damping(i) * x[n_ + i]) / inertia(i);
      } else {
        slope[i] = force / damping(i);
      }
    }
  }

  const Model& model_;
  std::size_t n_;
  double coupling_;
  double residual_ = 0;
  /// Of theta, and of theta + lag.
  Values sin_, cos_, lead_sin_, lead_cos_;
  /// Minus the Jacobian's diagonal.
  Values stiffness_;
  Values terms_, by_sin_, by_cos_;
};

}  // namespace

bool is_stable_lock(const Team& team, const Problem& problem, const LockCandidate& candidate,
                    CriticalMemo& memo) {
  const Model& model = problem.model;
  const double coupling = final_coupling(problem, candidate.member);
  if (model.n == 1 && model.inertia == nullptr) return true;
  if (model.graph == nullptr && model.lag == 0 && model.damping == nullptr && coupling > 0) {
    const double* omega = row(problem.members.omega, candidate.member);
    if (memo.omega != omega) {
      memo = {omega, LockingCurve(team, omega, model.n).critical_coupling()};
    }
    return coupling > memo.coupling && is_stable_all_to_all(candidate.theta, model.n);
  }
  Linearisation linear(model, coupling, candidate);
  const double strongest = std::abs(coupling) * model.stiffness.reach;
  if (!(linear.residual() <= candidate.tolerance * strongest)) return false;
  if (strongest == 0) return true;  // uncoupled, with exactly equal frequencies
  constexpr double least_effort = 2e4;
  return linear.all_pairs_attract() ||
         linear.disturbance_dies(team, least_effort + 4 * candidate.steps);
}

}  // namespace kurasync
