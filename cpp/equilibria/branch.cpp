#include "equilibria/branch.hpp"

#include <complex>
#include <limits>
#include <stdexcept>

#include "equilibria/bracket.hpp"
#include "equilibria/spectrum.hpp"

namespace kurasync {
namespace {

constexpr double shortest_step = 1e-11;        // the branch has ended if even this fails
constexpr double share_of_way_to_fold = 0.95;  // to land on its near side
constexpr double end_rounding = 1e-13;         // relative: this close below K_C counts as K_C
constexpr std::size_t max_points = 2000;
constexpr double infinity = std::numeric_limits<double>::infinity();

[[noreturn]] void give_up() {
  throw std::domain_error(
      "network is too ill-conditioned for its locked states to be followed in double precision: "
      "merge nodes that are joined by huge weights, look for negative weights that cancel "
      "positive ones, or use simulate");
}

Vector bisect(Bracket bracket, double load) {
  while (!bracket.straight()) {
    if (!bracket.split()) give_up();
    bracket.keep(bracket.middle().load <= load);
  }
  return bracket.chord_at(load).theta;
}

}  // namespace

LoadedState Branch::Point::after(double step) const {
  return {theta + step * (theta_1 + 0.5 * step * theta_2),
          load + step * (load_1 + 0.5 * step * load_2)};
}

double Branch::Point::step_to_fold() const { return load_2 < 0 ? -load_1 / load_2 : infinity; }

Branch::Branch(const Team& team, Balance& balance, const Origin& origin, const double* omega)
    : balance_(balance),
      origin_(origin),
      power_(balance.mass().size()),
      corrector_{balance, power_, origin.lag} {
  const Vector& mass = balance.mass();
  const Vector& damping = balance.damping();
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
  coupling_unit_ = unit / balance.weight_unit();
}

void Branch::begin() {
  Point start;
  start.theta = origin_.theta;
  balance_.place(start.theta, origin_.lag);
  if (!balance_.factorise() || !differentiate(start)) give_up();
  points_.push_back(std::move(start));
}

/// Fills in the derivatives of the state at which the balance has been factorised.
bool Branch::differentiate(Point& point) {
  Vector response;
  if (!balance_.solve(power_, response)) return false;
  point.lead = balance_.widest(response);
  point.load_1 = 1 / point.lead.across(response);
  point.theta_1 = point.load_1 * response;
  Vector bend;
  if (!std::isfinite(point.load_1) || !balance_.solve(balance_.softening(point.theta_1), bend)) {
    return false;
  }
  const double excess = point.lead.across(bend);
  point.load_2 = -excess * point.load_1;
  point.theta_2 = bend - excess * point.theta_1;
  return true;
}

bool Branch::advance(const Point& from, double step, Point& next) {
  static_cast<LoadedState&>(next) = from.after(step);
  return corrector_.correct(next, &from.lead, std::min(longest_correction, step / 2)) &&
         differentiate(next);
}

/// Looks for a mode that has crossed and come back within a step.
bool Branch::steady_between(const Point& from, double step, const Point& to) {
  constexpr double widest_gap = 0.07;  // radians
  const auto gaps = static_cast<int>(std::ceil(step / widest_gap));
  for (int k = 1; k < gaps; ++k) {
    const double share = static_cast<double>(k) / gaps;
    const Vector correction = share * share * share * (to.theta - from.after(step).theta);
    balance_.place(from.after(share * step).theta + correction, origin_.lag);
    if (balance_.unstable_modes() != origin_.unstable_modes) return false;
  }
  return true;
}

// A pitchfork or a Hopf point does not show in the parabola, and derivatives are mostly rounding
// beside a pitchfork. So this bisects. It fails if the two ends lie on different curves, as they do
// where a symmetry is slightly broken; shorter steps then follow the true one.
bool Branch::find_instability(LoadedState beyond) {
  constexpr double tolerance = 1e-12;
  const std::size_t known = points_.size();
  Bracket bracket(corrector_, points_.back(), std::move(beyond));
  while (bracket.high().load - bracket.low().load > tolerance * bracket.high().load) {
    if (!bracket.split()) {
      points_.resize(known);
      return false;
    }
    balance_.place(bracket.middle().theta, origin_.lag);
    const bool before = balance_.unstable_modes() == origin_.unstable_modes;
    bracket.keep(before);
    if (before) static_cast<LoadedState&>(points_.emplace_back()) = bracket.low();
    if (points_.size() > max_points) give_up();
  }
  return true;
}

/// Adds a point, or finds that the end has been reached.
void Branch::extend() {
  if (points_.empty()) begin();
  const double to_fold = points_.back().step_to_fold();
  if (points_.back().load_1 * to_fold < 2 * fold_tolerance_ * points_.back().load) {
    ending_ = Ending::fold;
    end_load_ = points_.back().after(to_fold).load;
    return;
  }
  if (points_.size() > max_points) give_up();
  double step = 2 * std::min(longest_step, share_of_way_to_fold * to_fold);
  while ((step /= 2) > shortest_step) {
    const Point& last = points_.back();
    Point next;
    // Beyond a fold the load rises the other way.
    if (!advance(last, step, next) || !(next.load > last.load) ||
        last.lead.across(next.theta_1) < 0) {
      continue;
    }
    const bool unchanged = balance_.unstable_modes() == origin_.unstable_modes;
    if (!steady_between(last, step, next)) continue;
    if (unchanged) {
      points_.push_back(std::move(next));
      return;
    }
    if (find_instability({std::move(next.theta), next.load})) break;
  }
  if (points_.back().load == 0) give_up();
  ending_ = Ending::instability;
  end_load_ = points_.back().load;
}

double Branch::linear_threshold() {
  if (ending_ == Ending::identical) return 0;
  if (points_.empty()) begin();
  return coupling_unit_ / points_.front().load_1;
}

double Branch::critical_coupling() {
  while (ending_ == Ending::not_reached) extend();
  if (ending_ == Ending::lag) return infinity;
  return ending_ == Ending::identical ? 0 : coupling_unit_ / end_load_;
}

/// Makes the state nearest to a point of a like branch the first of this one.
bool Branch::resume(const Point& guess) {
  Point point;
  point.theta = guess.theta;
  point.load = guess.load;
  if (!corrector_.correct(point, &guess.lead, longest_step) || !differentiate(point)) return false;
  if (guess.lead.across(point.theta_1) < 0) {
    // The fold has moved to the other side of the guess.
    const Point beyond = point;
    const double step = beyond.step_to_fold() / share_of_way_to_fold + std::sqrt(fold_tolerance_);
    if (!(step < longest_step) || !advance(beyond, step, point)) return false;
  }
  if (!(point.load > 0) || guess.lead.across(point.theta_1) < 0 ||
      balance_.unstable_modes() != origin_.unstable_modes) {
    return false;
  }
  points_.push_back(std::move(point));
  return true;
}

double Branch::critical_coupling_near(const Branch& like) {
  // Only K_C is wanted, and its error is of a higher order than that of the phases.
  corrector_.tolerance = 1e-6;
  fold_tolerance_ = 2e-9;
  if (ending_ == Ending::not_reached && like.ending_ == Ending::fold) {
    // The last point, and then those that are far enough from each other to have a chance.
    constexpr double worth_trying = 0.98;
    double ceiling = infinity;
    for (auto guess = like.points_.rbegin(); guess->load > 0; ++guess) {
      if (guess->load > ceiling) continue;
      if (resume(*guess)) break;
      ceiling = worth_trying * guess->load;
    }
  }
  return critical_coupling();
}

Vector Branch::phases_at(double load) {
  auto before = points_.begin();
  while (before + 1 != points_.end() && (before + 1)->load <= load) ++before;
  const bool last = before + 1 == points_.end();
  if (last && ending_ != Ending::fold) return before->theta;
  if (before->theta_1.size() == 0) return bisect({corrector_, *before, *(before + 1)}, load);

  const double rise = (last ? std::min(load, end_load_) : load) - before->load;
  const double square = before->load_1 * before->load_1 + 2 * before->load_2 * rise;
  const double step = 2 * rise / (before->load_1 + std::sqrt(std::max(0.0, square)));
  LoadedState state{before->after(step).theta, load};
  // Between the last point and the fold, the parabola is exact to rounding.
  if (last) return state.theta;
  const Point& after = *(before + 1);
  const auto settles = [&] {
    Vector response;
    return corrector_.correct(state, nullptr, longest_correction) &&
           balance_.solve(power_, response) &&
           balance_.widest(response).across(after.theta - before->theta) > 0;
  };
  if (settles()) return state.theta;
  // The prediction fell beyond the fold. The chord between two states before it does not.
  const Bracket bracket(corrector_, *before, after);
  state = bracket.chord_at(load);
  return settles() ? state.theta : bisect(bracket, load);
}

double Branch::locked_state(double coupling, double* phases) {
  constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();
  if (ending_ == Ending::lag) return not_a_number;
  Eigen::Map<Vector> theta(phases, power_.size());
  if (ending_ == Ending::identical) {
    theta = origin_.theta;
  } else {
    const double load = coupling_unit_ / coupling;
    while (ending_ == Ending::not_reached && (points_.empty() || points_.back().load <= load)) {
      extend();
    }
    if (ending_ != Ending::not_reached && load > end_load_ * (1 + end_rounding)) {
      return not_a_number;
    }
    theta = phases_at(load);
  }
  frequency_ = frame_;
  if (!balance_.undirected() || origin_.lag != 0) {
    balance_.place(theta, origin_.lag);
    frequency_ -=
        coupling * (balance_.weight_unit() * (balance_.outflow().sum() / balance_.mass().sum()));
  }
  theta.array() -= theta.mean();
  const std::complex<double> order(theta.array().cos().mean(), theta.array().sin().mean());
  theta.array() -= std::arg(order);
  return std::min(1.0, std::abs(order));
}

}  // namespace kurasync
