#include "locking/branch.hpp"

#include <complex>
#include <limits>
#include <stdexcept>

#include "locking/spectrum.hpp"

namespace kurasync {
namespace {

constexpr double longest_step = 0.4;           // radians on any edge
constexpr double shortest_step = 1e-11;        // the branch has ended if even this fails
constexpr double longest_correction = 0.2;     // radians, in all, away from the prediction
constexpr double share_of_way_to_fold = 0.95;  // to land on its stable side
constexpr double fold_tolerance = 1e-11;       // relative load that is left to the parabola
constexpr double angle_tolerance = 1e-9;  // the last Newton step; the error is about its square
constexpr double fold_rounding = 1e-13;   // relative: this close below K_C counts as K_C
constexpr std::size_t max_points = 2000;

[[noreturn]] void give_up() {
  throw std::domain_error(
      "network is too ill-conditioned for its locked states to be followed in double precision: "
      "merge nodes that are joined by huge weights, or use simulate");
}

}  // namespace

Vector Branch::Point::theta_after(double step) const {
  return theta + step * (theta_1 + 0.5 * step * theta_2);
}

double Branch::Point::load_after(double step) const {
  return load + step * (load_1 + 0.5 * step * load_2);
}

double Branch::Point::step_to_fold() const {
  return load_2 < 0 ? -load_1 / load_2 : std::numeric_limits<double>::infinity();
}

Branch::Branch(const Team& team, Laplacian& laplacian, const double* omega)
    : laplacian_(laplacian), power_(laplacian.mass().size()) {
  const Vector& mass = laplacian.mass();
  const Spectrum spectrum(team, omega, static_cast<std::size_t>(mass.size()));
  frequency_ = spectrum.mean();
  if (spectrum.identical()) return;
  spectrum.write_centred(power_.data());
  power_ /= spectrum.largest();
  const double weighted_mean = mass.dot(power_) / mass.sum();
  frequency_ += weighted_mean * spectrum.largest();
  power_ = mass.array() * (power_.array() - weighted_mean);

  Point origin;
  origin.theta = Vector::Zero(mass.size());
  if (!differentiate(origin)) give_up();
  // Rescale, so that load 1 is the linear estimate of the threshold.
  coupling_unit_ = spectrum.largest() / laplacian.weight_unit() / origin.load_1;
  power_ *= origin.load_1;
  origin.load_1 = 1;
  points_.push_back(origin);
}

/// Fills in the derivatives. False unless the state is stable.
bool Branch::differentiate(Point& point) {
  const EdgeValues angle = laplacian_.differences(point.theta);
  Vector response;
  if (!laplacian_.set_stiffness(laplacian_.weights() * angle.cos()) ||
      !laplacian_.solve(power_, response)) {
    return false;
  }
  EdgeValues turn = laplacian_.differences(response);
  point.load_1 = 1 / turn.abs().maxCoeff(&point.lead);
  point.theta_1 = point.load_1 * response;
  turn *= point.load_1;
  Vector bend;
  const EdgeValues softening = laplacian_.weights() * angle.sin() * turn.square();
  if (!laplacian_.solve(laplacian_.outflow(softening), bend)) return false;
  const double excess = laplacian_.differences(bend)[point.lead] / turn[point.lead];
  point.load_2 = -excess * point.load_1;
  point.theta_2 = bend - excess * point.theta_1;
  return true;
}

/// Newton's method with either the load or the angle on the lead edge held.
bool Branch::correct(Point& point, bool hold_load) {
  const int max_iterations = hold_load ? 60 : 8;
  double moved = 0;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const EdgeValues angle = laplacian_.differences(point.theta);
    const Vector mismatch =
        point.load * power_ - laplacian_.outflow(laplacian_.weights() * angle.sin());
    Vector change;
    if (!laplacian_.set_stiffness(laplacian_.weights() * angle.cos()) ||
        !laplacian_.solve(mismatch, change)) {
      return false;
    }
    if (!hold_load) {
      Vector response;
      if (!laplacian_.solve(power_, response)) return false;
      const double load_change = -laplacian_.differences(change)[point.lead] /
                                 laplacian_.differences(response)[point.lead];
      change += load_change * response;
      point.load += load_change;
    }
    point.theta += change;
    const double size = laplacian_.differences(change).abs().maxCoeff();
    moved += size;
    if (!(moved < longest_correction)) return false;
    // Beside the fold the matrix is nearly singular, and rounding sets a floor under the step.
    const double floor = hold_load ? 1e-14 / point.load_1 : 0;
    if (size < angle_tolerance + floor) return true;
  }
  return false;
}

/// Adds a point, or finds that the fold has been reached.
void Branch::extend() {
  const Point& last = points_.back();
  const double to_fold = last.step_to_fold();
  if (last.load_1 * to_fold < 2 * fold_tolerance * last.load) {
    fold_load_ = last.load_after(to_fold);
    return;
  }
  if (points_.size() > max_points) give_up();
  double step = std::min(longest_step, share_of_way_to_fold * to_fold);
  while (step > shortest_step) {
    Point next;
    next.theta = last.theta_after(step);
    next.load = last.load_after(step);
    next.lead = last.lead;
    if (correct(next, false) && next.load > last.load && differentiate(next)) {
      points_.push_back(std::move(next));
      return;
    }
    step /= 2;
  }
  // No stable state lies ahead: stability ends here in a branching, which the parabola cannot see.
  if (last.load == 0) give_up();
  fold_load_ = last.load;
}

double Branch::critical_coupling() {
  if (points_.empty()) return 0;
  while (fold_load_ == 0) extend();
  return coupling_unit_ / fold_load_;
}

Vector Branch::phases_at(double load) {
  auto before = points_.begin();
  while (before + 1 != points_.end() && (before + 1)->load < load) ++before;
  const double rise = std::min(load, fold_load_ > 0 ? fold_load_ : load) - before->load;
  const double square = before->load_1 * before->load_1 + 2 * before->load_2 * rise;
  const double step = 2 * rise / (before->load_1 + std::sqrt(std::max(0.0, square)));
  Point point = *before;
  point.theta = before->theta_after(step);
  // Between the last point and the fold, the parabola is exact to rounding.
  if (before + 1 == points_.end()) return point.theta;
  point.load = load;
  if (correct(point, true)) return point.theta;
  // The prediction fell beyond the fold. The chord between two stable states does not.
  const Point& after = *(before + 1);
  point.theta = before->theta + rise / (after.load - before->load) * (after.theta - before->theta);
  if (!correct(point, true)) give_up();
  return point.theta;
}

double Branch::locked_state(double coupling, double* phases) {
  Eigen::Map<Vector> theta(phases, power_.size());
  if (points_.empty()) {
    theta.setZero();
    return 1;
  }
  const double load = coupling_unit_ / coupling;
  while (fold_load_ == 0 && (points_.size() == 1 || points_.back().load < load)) extend();
  if (fold_load_ > 0 && load > fold_load_ * (1 + fold_rounding)) {
    return std::numeric_limits<double>::quiet_NaN();
  }
  theta = phases_at(load);
  theta.array() -= theta.mean();
  const std::complex<double> order(theta.array().cos().mean(), theta.array().sin().mean());
  theta.array() -= std::arg(order);
  return std::min(1.0, std::abs(order));
}

}  // namespace kurasync
