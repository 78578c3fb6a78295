// A correction x and a change c of a leader's frequency solve  L x + c damping = imbalance,  with x
// zero at the leader's root. It is an angle, so it weighs each imbalance by the stiffness that has
// to carry it, however unlike the weights are.
//
// A slow passage is x' = e + x^2. No correction there is below sqrt(e), so it cannot pass for a
// lock unless e is lost in rounding.
#include "integrate/events/lock/search.hpp"

#include <cmath>

#include "integrate/events/lock/closed_form.hpp"
#include "integrate/events/lock/stability.hpp"

namespace kurasync {
namespace {

using Values = Eigen::Map<const Vector>;

double width(const Vector& x) { return x.maxCoeff() - x.minCoeff(); }

}  // namespace

void LockSearch::sum_over_leaders(const Vector& values, Vector& sums) const {
  sums.setZero(static_cast<Eigen::Index>(linear_->roots.size()));
  for (Eigen::Index i = 0; i < values.size(); ++i) {
    if (linear_->leader[i] >= 0) sums[linear_->leader[i]] += values[i];
  }
}

void LockSearch::prepare(double coupling, const LockCandidate& candidate) {
  const Model& model = problem_.model;
  const auto n = static_cast<Eigen::Index>(model.n);
  std::unique_ptr<Linearisation>& linear = coupling == 0 ? uncoupled_ : coupled_;
  if (!linear) {
    linear = coupling != 0 && model.graph == nullptr
                 ? linearise_mean_field(team_, model)
                 : linearise_network(team_, model, coupling == 0 ? nullptr : model.graph);
  }
  if (candidate.first) linear->start_member();
  theta_ = Values(candidate.theta, n);
  frequencies_.setConstant(static_cast<Eigen::Index>(linear->roots.size()), candidate.frequency);
  if (linear_ != nullptr && coupling == coupling_) return;

  linear_ = linear.get();
  coupling_ = coupling;
  weakest_rate_ = weakest_rate(model, coupling);
  damping_ = linear_->row_factor;
  if (model.damping != nullptr) damping_.array() *= Values(model.damping, n).array();
  inertia_.setZero(n);
  if (model.inertia != nullptr)
    inertia_ = linear_->row_factor.cwiseProduct(Values(model.inertia, n));

  // Without friction any common frequency will do, and it is the acceleration that must vanish.
  const double span = problem_.output.t_end - problem_.output.t_start;
  const double least_friction = 1e-3 * weakest_rate_;
  const double stand_in = least_friction > 0 ? least_friction : 1 / span;
  border_ = damping_;
  sum_over_leaders(damping_, border_sums_);
  sum_over_leaders(inertia_, inertia_sums_);
  for (Eigen::Index i = 0; i < n; ++i) {
    const int k = pacemaker(i);
    if (border_sums_[k] <= least_friction * inertia_sums_[k]) border_[i] = stand_in * inertia_[i];
  }
  sum_over_leaders(border_, border_sums_);
}

void LockSearch::find_imbalance(const LockCandidate& candidate) {
  linear_->place(theta_.data(), coupling_);
  load_ = linear_->pull;
  for (Eigen::Index i = 0; i < load_.size(); ++i) {
    load_[i] +=
        linear_->row_factor[i] * candidate.omega[i] - damping_[i] * frequencies_[pacemaker(i)];
  }
}

/// A lower bound, without a solve: a move by x changes a node's pull by x strength at most. It is
/// that of the two nodes which have the most trouble to agree on a frequency.
double LockSearch::least_distance(double tolerance) const {
  struct Wish {
    double frequency, leeway;
  };
  Wish fastest{-HUGE_VAL, 0};
  Wish slowest{HUGE_VAL, 0};
  for (Eigen::Index i = 0; i < load_.size(); ++i) {
    if (linear_->strength[i] == 0 || border_[i] == 0) continue;
    const Wish wish{load_[i] / border_[i], linear_->strength[i] / border_[i]};
    if (wish.frequency - fastest.frequency > tolerance * (wish.leeway - fastest.leeway))
      fastest = wish;
    if (slowest.frequency - wish.frequency > tolerance * (wish.leeway - slowest.leeway))
      slowest = wish;
  }
  return (fastest.frequency - slowest.frequency) / (fastest.leeway + slowest.leeway);
}

/// A spring at each root makes L regular. It is slack once the frequencies are right.
bool LockSearch::factorise() {
  anchors_.setZero(theta_.size());
  const double firmest = linear_->strength.maxCoeff();
  for (const int root : linear_->roots) {
    const double own = linear_->strength[root];
    anchors_[root] = own > 0 ? own : (firmest > 0 ? firmest : 1);
  }
  return linear_->factorise(anchors_) &&
         (linear_->symmetric || linear_->solve(border_, border_response_, 0));
}

/// L x + shares border = load. It spoils the load.
bool LockSearch::solve(Vector& load, Vector& x, Vector& shares) {
  constexpr double below_rounding = 1e-18;
  sum_over_leaders(load, shares);
  shares.array() /= border_sums_.array();
  for (Eigen::Index i = 0; i < load.size(); ++i) load[i] -= shares[pacemaker(i)] * border_[i];
  for (const int root : linear_->roots) {
    if (linear_->strength[root] == 0) load[root] = 0;  // a lone node has only rounding left
  }
  if (!linear_->solve(load, x, below_rounding)) return false;
  if (linear_->symmetric) return true;  // its forces cancel, so the sums have told the shares
  Eigen::Index k = 0;
  for (const int root : linear_->roots) {
    load[k] = x[root] / border_response_[root];
    shares[k] += load[k];
    ++k;
  }
  for (Eigen::Index i = 0; i < x.size(); ++i) x[i] -= load[pacemaker(i)] * border_response_[i];
  return x.allFinite();
}

/// The angle by which the velocities will yet move the phases. For a swing of frequency w, the
/// solution is the velocity over w^2, and the angle is the velocity over w. A leader as a whole
/// coasts on by its share.
double LockSearch::swing_to_come(const LockCandidate& candidate) {
  double fastest = 0;
  for (Eigen::Index i = 0; i < load_.size(); ++i) {
    const double velocity =
        inertia_[i] > 0 ? candidate.velocity[i] - frequencies_[pacemaker(i)] : 0;
    fastest = std::max(fastest, std::abs(velocity));
    load_[i] = inertia_[i] * velocity;
  }
  if (fastest == 0) return 0;
  load_ *= fastest;  // so that the solution is a squared angle in any unit of time
  if (!solve(load_, x_, shares_)) return out_of_reach;
  return std::max(std::sqrt(width(x_)), shares_.cwiseAbs().maxCoeff() / fastest);
}

/// Leaders that differ at all drift apart, so this allows for rounding alone.
bool LockSearch::leaders_keep_pace(const LockCandidate& /*candidate*/) const {
  if (frequencies_.size() == 1) return true;
  const Values omega(problem_.model.omega, theta_.size());
  const double size = omega.cwiseAbs().dot(linear_->row_factor) / border_.sum();
  return width(frequencies_) <=
         1e-13 * (size + frequencies_.cwiseAbs().maxCoeff()) + 1e-10 * weakest_rate_;
}

double LockSearch::distance(double coupling, const LockCandidate& candidate) {
  constexpr int most_corrections = 5;
  constexpr double converged = 1e-9;
  prepare(coupling, candidate);
  const Linearisation& linear = *linear_;
  double distance = 0;
  for (int correction = 0; correction < most_corrections; ++correction) {
    find_imbalance(candidate);
    if (const double least = least_distance(candidate.tolerance); least > candidate.tolerance)
      return least;
    if (!factorise() || !solve(load_, x_, shares_)) break;
    const double size = width(x_);
    theta_ += x_;
    frequencies_ += shares_;
    distance += size;
    if (correction == 0 && candidate.velocity != nullptr) distance += swing_to_come(candidate);
    if (!(distance <= candidate.tolerance)) return distance;

    // Where every pair attracts with this much to spare, the correction hardly changes L.
    const bool firm = linear.least_cosine > 1000 * size + 2 * Linearisation::weakening &&
                      attraction_suffices(linear, damping_, inertia_);
    const bool frequencies_known = linear.symmetric || frequencies_.size() == 1;
    if (size > converged && !(firm && frequencies_known)) continue;
    if (leaders_keep_pace(candidate) && (firm || is_stable(*linear_, damping_, inertia_))) {
      return distance;
    }
    break;
  }
  return out_of_reach;
}

}  // namespace kurasync
