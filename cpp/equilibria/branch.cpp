#include "equilibria/branch.hpp"

#include <complex>
#include <stdexcept>

#include "equilibria/bracket.hpp"
#include "equilibria/spectrum.hpp"

namespace kurasync {
namespace {

constexpr double shortest_step = 1e-11;        // the branch has ended if even this fails
constexpr double share_of_way_to_fold = 0.95;  // to land on its near side
constexpr double end_rounding = 1e-13;         // relative: this close below K_C counts as K_C
constexpr std::size_t max_points = 2000;

[[noreturn]] void give_up() {
  throw std::domain_error(
      "network is too ill-conditioned for its locked states to be followed in double precision: "
      "merge nodes that are joined by huge weights, look for negative weights that cancel "
      "positive ones, or use simulate");
}

Vector bisect(Bracket bracket, double loading) {
  while (!bracket.straight()) {
    if (!bracket.split()) give_up();
    bracket.keep(bracket.middle().loading <= loading);
  }
  return bracket.chord_at(loading).theta;
}

}  // namespace

SteadyState Branch::Point::after(double step) const {
  return {theta + step * (theta_1 + 0.5 * step * theta_2),
          loading + step * (loading_1 + 0.5 * step * loading_2)};
}

double Branch::Point::step_to_fold() const {
  return loading_2 < 0 ? -loading_1 / loading_2 : infinity;
}

Branch::Branch(const Team& team, SteadyStateEquations& equations, const Origin& origin,
               const double* omega)
    : equations_(equations),
      origin_(origin),
      power_(equations.mass.size()),
      corrector_{equations, power_, origin.lag} {
  const Vector& mass = equations.mass;
  const Vector& damping = equations.damping;
  const Eigen::Index n = mass.size();
  double unit = 0;
  // A first frame takes out a large common frequency, at no cost in digits.
  if ((damping.array() == damping[0]).all()) {
    const Spectrum spectrum(team, omega, static_cast<std::size_t>(n));
    frame_ = spectrum.mean() / damping[0];
    spectrum.write_centred(power_.data());
    unit = spectrum.largest();
  } else {
    frame_ = Eigen::Map<const Vector>(omega, n).sum() / damping.sum();
    for (Eigen::Index i = 0; i < n; ++i) power_[i] = std::fma(-damping[i], frame_, omega[i]);
    const Eigen::ArrayXd rates = Eigen::Map<const Vector>(omega, n).cwiseQuotient(damping);
    unit = (rates == rates[0]).all() ? 0 : power_.lpNorm<Eigen::Infinity>();
  }
  if (!origin.exists || unit == 0) {
    ending_ = origin.exists ? Ending::identical : Ending::lag;
    return;
  }
  power_ = (power_ / unit).cwiseProduct(mass).cwiseQuotient(damping);
  const double excess = power_.sum() / mass.sum();
  frame_ += excess * unit;
  power_ -= excess * mass;
  coupling_unit_ = unit / equations.weight_unit;
}

void Branch::begin() {
  Point start;
  start.theta = origin_.theta;
  equations_.linearise_at(start.theta, origin_.lag);
  if (!equations_.factor() || !differentiate(start)) give_up();
  points_.push_back(std::move(start));
}

/// Fills in the derivatives of the state at which the equations have been factored.
bool Branch::differentiate(Point& point) {
  Vector response = power_;
  if (!equations_.solve(response)) return false;
  point.edge = equations_.jacobian.widest_edge(response);
  point.loading_1 = 1 / point.edge.across(response);
  point.theta_1 = point.loading_1 * response;
  Vector bend = equations_.jacobian.second_derivative(point.theta_1);
  if (!std::isfinite(point.loading_1) || !equations_.solve(bend)) return false;
  const double excess = point.edge.across(bend);
  point.loading_2 = -excess * point.loading_1;
  point.theta_2 = bend - excess * point.theta_1;
  return true;
}

bool Branch::advance(const Point& from, double step, Point& next) {
  static_cast<SteadyState&>(next) = from.after(step);
  return corrector_.correct(next, &from.edge, std::min(longest_correction, step / 2)) &&
         differentiate(next);
}

/// Checks that both ends of a step lie on one smooth curve, and that no mode has crossed and come
/// back on the way. Near a point at which another branch crosses, Newton's method can land on that
/// one. Its direction then differs from that of the cubic through the two ends.
bool Branch::smooth_between(const Point& from, double step, const Point& to, bool same_modes) {
  constexpr double widest_gap = 0.07;  // radians
  constexpr double sharpest_bend = 0.02;
  constexpr double noisy_step = 1e-3;  // this near a pitchfork, the direction is mostly rounding
  const Vector correction = to.theta - from.after(step).theta;
  const Vector direction = from.theta_1 + step * from.theta_2 + 3 / step * correction;
  const double bend = corrector_.width(to.theta_1 / from.edge.across(to.theta_1) - direction);
  if (same_modes && step > noisy_step && !(bend < sharpest_bend)) return false;
  const auto gaps = static_cast<int>(std::ceil(step / widest_gap));
  for (int k = 1; k < gaps; ++k) {
    const double share = static_cast<double>(k) / gaps;
    equations_.linearise_at(from.after(share * step).theta + share * share * share * correction,
                            origin_.lag);
    if (equations_.unstable_modes() != origin_.unstable_modes) return false;
  }
  return true;
}

// A pitchfork or a Hopf point does not show in the parabola, and derivatives are mostly rounding
// beside a pitchfork. So this bisects. It fails if the two ends lie on different curves, as they do
// where a symmetry is slightly broken; shorter steps then follow the true one.
bool Branch::find_instability(SteadyState beyond) {
  constexpr double tolerance = 1e-12;
  const std::size_t known = points_.size();
  Bracket bracket(corrector_, points_.back(), std::move(beyond));
  while (bracket.high().loading - bracket.low().loading > tolerance * bracket.high().loading) {
    if (!bracket.split()) {
      points_.resize(known);
      return false;
    }
    equations_.linearise_at(bracket.middle().theta, origin_.lag);
    const bool before = equations_.unstable_modes() == origin_.unstable_modes;
    bracket.keep(before);
    if (before) static_cast<SteadyState&>(points_.emplace_back()) = bracket.low();
    if (points_.size() > max_points) give_up();
  }
  return true;
}

/// Adds a point, or finds that the end has been reached.
void Branch::extend() {
  constexpr double near_fold = 1e-7;
  if (points_.empty()) begin();
  const double to_fold = points_.back().step_to_fold();
  const double rest = points_.back().loading_1 * to_fold / (2 * points_.back().loading);
  const auto end_in_fold = [&] {
    ending_ = Ending::fold;
    end_loading_ = points_.back().after(to_fold).loading;
  };
  if (rest < fold_tolerance_) return end_in_fold();
  if (points_.size() > max_points) give_up();
  const double first = std::min(longest_step, share_of_way_to_fold * to_fold);
  for (double step = 2 * first; (step /= 2) > shortest_step;) {
    if (step < first) shortest_retry_ = std::min(shortest_retry_, step);
    const Point& last = points_.back();
    Point next;
    // Beyond a fold the loading rises the other way.
    if (!advance(last, step, next) || !(next.loading > last.loading) ||
        last.edge.across(next.theta_1) < 0) {
      continue;
    }
    const bool unchanged = equations_.unstable_modes() == origin_.unstable_modes;
    // If another branch crosses at the fold, rounding bends this one into it just before.
    if (unchanged && rest < near_fold && !(next.step_to_fold() < 4 * to_fold)) {
      return end_in_fold();
    }
    if (!smooth_between(last, step, next, unchanged)) continue;
    if (unchanged) return points_.push_back(std::move(next));
    if (find_instability({std::move(next.theta), next.loading})) break;
  }
  if (points_.back().loading == 0) give_up();
  ending_ = Ending::instability;
  end_loading_ = points_.back().loading;
}

double Branch::linear_threshold() {
  if (ending_ == Ending::identical) return 0;
  if (points_.empty()) begin();
  return coupling_unit_ / points_.front().loading_1;
}

double Branch::critical_coupling() {
  while (ending_ == Ending::not_reached) extend();
  if (ending_ == Ending::lag) return infinity;
  return ending_ == Ending::identical ? 0 : coupling_unit_ / end_loading_;
}

/// Makes the state nearest to a point of a similar branch the first of this one.
bool Branch::resume(const Point& guess, const Vector& linear) {
  Point point;
  point.theta = guess.theta;
  point.loading = guess.loading;
  if (!corrector_.correct(point, &guess.edge, longest_step) || !differentiate(point)) return false;
  if (guess.edge.across(point.theta_1) < 0) {
    // The fold has moved to the other side of the guess.
    const Point beyond = point;
    const double step = beyond.step_to_fold() / share_of_way_to_fold + std::sqrt(fold_tolerance_);
    if (!(step < longest_step) || !advance(beyond, step, point)) return false;
  }
  if (!(point.loading > 0) || guess.edge.across(point.theta_1) < 0 ||
      equations_.unstable_modes() != origin_.unstable_modes) {
    return false;
  }
  // With negative weights, the true branch may have ended before it came here. It sets out towards
  // the linear solution, so the Jacobian must be regular on the way to both.
  if (equations_.any_negative_weight &&
      !equations_.regular_up_to(point.theta, 1.6 * point.loading * linear))
    return false;
  points_.push_back(std::move(point));
  return true;
}

double Branch::critical_coupling_near(const Branch& similar) {
  if (ending_ != Ending::not_reached || similar.ending_ != Ending::fold) return critical_coupling();
  Vector linear = power_;
  if (equations_.any_negative_weight) {
    equations_.linearise_at(origin_.theta, 0);
    if (!equations_.factor() || !equations_.solve(linear)) give_up();
  }
  // Only K_C is wanted, and its error is of a higher order than that of the phases.
  Branch quick = *this;
  quick.corrector_.tolerance = 1e-6;
  quick.fold_tolerance_ = 2e-9;
  // The last point is tried first, and then those that are far enough apart to have a chance.
  constexpr double worth_trying = 0.98;
  double ceiling = infinity;
  for (auto guess = similar.points_.rbegin(); guess->loading > 0; ++guess) {
    if (guess->loading > ceiling) continue;
    ceiling = worth_trying * guess->loading;
    if (!quick.resume(*guess, linear)) continue;
    // Short steps that fail are the sign of another branch nearby.
    const double found = quick.critical_coupling();
    if (quick.shortest_retry_ > 0.01) return found;
    break;
  }
  return critical_coupling();
}

bool Branch::simple_fold(double* phases, double* mode) {
  // A second mode that gives way within 1e-12 of the loading has done so this far beyond the fold.
  constexpr double just_beyond = 1e-6;
  critical_coupling();
  if (ending_ != Ending::fold) return false;
  const Point& last = points_.back();
  const double step = last.step_to_fold();
  const Vector beyond = last.after(2 * step + just_beyond).theta;
  equations_.linearise_at(beyond, 0);
  const int modes = equations_.unstable_modes();
  if (modes != origin_.unstable_modes + 1 && modes != origin_.unstable_modes - 1) return false;
  // Iterations do not count modes, but one rigid edge can hold only one mode.
  if (!equations_.jacobian.laplacian().direct() && !equations_.stable_with_rigid(last.edge))
    return false;
  Eigen::Map<Vector>(phases, last.theta.size()) = last.after(step).theta;
  Eigen::Map<Vector>(mode, last.theta.size()) = last.theta_1 + step * last.theta_2;
  return true;
}

Vector Branch::phases_at(double loading) {
  auto before = points_.begin();
  while (before + 1 != points_.end() && (before + 1)->loading <= loading) ++before;
  const bool last = before + 1 == points_.end();
  if (last && ending_ != Ending::fold) return before->theta;
  if (before->theta_1.size() == 0) return bisect({corrector_, *before, *(before + 1)}, loading);

  const double rise = (last ? std::min(loading, end_loading_) : loading) - before->loading;
  const double square = before->loading_1 * before->loading_1 + 2 * before->loading_2 * rise;
  const double step = 2 * rise / (before->loading_1 + std::sqrt(std::max(0.0, square)));
  SteadyState state{before->after(step).theta, loading};
  // Between the last point and the fold, the parabola is exact to rounding.
  if (last) return state.theta;
  const Point& after = *(before + 1);
  const auto settles = [&] {
    Vector response = power_;
    return corrector_.correct(state, nullptr, longest_correction) && equations_.solve(response) &&
           equations_.jacobian.widest_edge(response).across(after.theta - before->theta) > 0;
  };
  if (settles()) return state.theta;
  // The prediction fell beyond the fold. The chord between two states before it does not.
  const Bracket bracket(corrector_, *before, after);
  state = bracket.chord_at(loading);
  return settles() ? state.theta : bisect(bracket, loading);
}

double Branch::locked_state(double coupling, double* phases) {
  if (ending_ == Ending::lag) return not_a_number;
  Eigen::Map<Vector> theta(phases, power_.size());
  if (ending_ == Ending::identical) {
    theta = origin_.theta;
  } else {
    const double loading = coupling_unit_ / coupling;
    while (ending_ == Ending::not_reached &&
           (points_.empty() || points_.back().loading <= loading)) {
      extend();
    }
    if (ending_ != Ending::not_reached && loading > end_loading_ * (1 + end_rounding)) {
      return not_a_number;
    }
    theta = phases_at(loading);
  }
  frequency_ = frame_;
  if (origin_.lag != 0 || !equations_.jacobian.laplacian().symmetric) {
    equations_.linearise_at(theta, origin_.lag);
    frequency_ += coupling * (equations_.weight_unit *
                              (equations_.jacobian.coupling_force().sum() / equations_.mass.sum()));
  }
  theta.array() -= theta.mean();
  const std::complex<double> order(theta.array().cos().mean(), theta.array().sin().mean());
  theta.array() -= std::arg(order);
  return std::min(1.0, std::abs(order));
}

}  // namespace kurasync
