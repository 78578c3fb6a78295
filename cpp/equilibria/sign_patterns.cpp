// Every locked state of the all-to-all model. With w = omega - mean(omega) and u = K r, a state has
// sin(phase_i) = w_i / u, and a sign for each cosine. For each pattern of signs, u solves
//
//     G = sum_i sign_i sqrt(u^2 - w_i^2) - n u^2 / K = 0.
//
// G is negative for u > K, so a pattern has a root if G is positive anywhere. A minus sign only
// lowers G, and the more so the smaller abs(w_i) is. So if one pattern has no root, neither has any
// with further minus signs, or with one moved to a smaller abs(w_i), as Coss, Hauenstein, Hong and
// Molzahn found. The search therefore tries about two patterns for each that has a root.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include "equilibria/curve.hpp"
#include "equilibria/newton.hpp"
#include "equilibria/states.hpp"

namespace kurasync {
namespace {

/// The unknown is s = sqrt(u^2 - max w^2), in units of K. G is then a difference of two smooth,
/// convex functions, whose slopes at the ends of an interval bound its own.
class SignSearch {
 public:
  SignSearch(const Team& team, const Eigen::ArrayXd& w, std::size_t most_states)
      : team_(team),
        w_(w),
        largest_(w.abs().maxCoeff()),
        gaps_((largest_ - w.abs()) * (largest_ + w.abs())),
        minus_(Eigen::ArrayXd::Zero(w.size())),
        order_(static_cast<std::size_t>(w.size())),
        most_states_(most_states) {
    std::iota(order_.begin(), order_.end(), 0);
    std::sort(order_.begin(), order_.end(),
              [&](int a, int b) { return std::pair(gaps_[a], a) < std::pair(gaps_[b], b); });
  }

  void list_all() {
    // The places in `order_` of the minus signs, rising.
    std::vector<std::size_t> places;
    while (found.complete) {
      const bool has_roots = find_roots();
      for (const Root& root : roots_) add(root, static_cast<int>(places.size()));
      std::size_t next = places.empty() ? 0 : places.back() + 1;
      // Without a further sign to add, the last one moves on. If it has failed, the one before
      // does.
      for (bool failed = !has_roots; failed || next == order_.size(); failed = false) {
        for (int dropped = 0; dropped <= static_cast<int>(failed); ++dropped) {
          if (places.empty()) return;
          minus_[order_[places.back()]] = 0;
          next = places.back() + 1;
          places.pop_back();
        }
      }
      places.push_back(next);
      minus_[order_[next]] = 1;
    }
  }

  /// A lower bound on the number of patterns that have roots, or some number above `enough`.
  double least_count(double enough) {
    // If a run of k minus signs passes, so do all patterns with as many or fewer up to its end.
    double best = 0;
    for (std::size_t end = order_.size(); end > 0 && best <= enough; end = end * 7 / 8) {
      double choices = 1;
      double sum = 1;
      for (std::size_t k = 1; k <= end && sum < 1e30; ++k) {
        minus_[order_[end - k]] = 1;
        if (!find_roots()) break;
        choices *= static_cast<double>(end - k + 1) / static_cast<double>(k);
        best = std::max(best, sum += choices);
      }
      minus_.setZero();
    }
    return best;
  }

  StateList found;

 private:
  struct Point {
    double s, value, slope_up, slope_down;
  };

  struct Root {
    double s;
    bool rising;
  };

  [[nodiscard]] Point at(double s) {
    if (++points_ * order_.size() % 65536 < order_.size()) checkpoint(team_);
    const auto n = static_cast<double>(w_.size());
    lengths_ = (gaps_ + s * s).sqrt();
    const double value = ((1 - 2 * minus_) * lengths_).sum() - n * (s * s + largest_ * largest_);
    // Where a gap is zero, the slope is 1 down to s = 0.
    lengths_ = s > 0 ? (s / lengths_).eval() : (gaps_ == 0).cast<double>().eval();
    return {s, value, ((1 - minus_) * lengths_).sum(), (minus_ * lengths_).sum() + 2 * n * s};
  }

  /// Sets `roots_`, in rising order. Returns whether G reaches zero.
  bool find_roots() {
    roots_.clear();
    if (!(largest_ < 1)) return false;
    // Identical frequencies have a root at r = 0 for all patterns, and the next at r = 1 / n.
    const Point low = at(largest_ > 0 ? 0 : 0.5 / static_cast<double>(w_.size()));
    // A phase of exactly pi / 2 belongs to both of its signs, and is listed with the plus.
    if (low.value == 0 && !(minus_ > 0 && gaps_ == 0).any()) roots_.push_back({0, false});
    isolate(low, at(1.01));
    return !roots_.empty() || low.value == 0;
  }

  // NOLINTNEXTLINE(misc-no-recursion): each call halves the interval
  void isolate(const Point& a, const Point& b) {
    const double least = a.slope_up - b.slope_down;
    const double most = b.slope_up - a.slope_down;
    const double length = b.s - a.s;
    // Two roots this close are a fold, to rounding.
    if (least > 0 || most < 0 || length < 1e-8 * std::hypot(b.s, largest_)) {
      if (a.value == 0 || (b.value != 0 && (a.value < 0) == (b.value < 0))) return;
      const double sign = a.value < 0 ? 1 : -1;
      const double guess = a.s + length * a.value / (a.value - b.value);
      const auto newton = [&](double s) {
        const Point point = at(s);
        const double step =
            point.value == 0 ? 0 : point.value / (point.slope_down - point.slope_up);
        return NewtonStep{sign * point.value, step, std::abs(step) <= 1e-10 * s};
      };
      roots_.push_back({bracketed_newton(a.s, b.s, guess, newton), sign > 0});
      return;
    }
    if (a.value * b.value > 0) {
      // The times that G needs to get from each end to zero, at its steepest.
      const double from_a = std::abs(a.value) / (a.value > 0 ? -least : most);
      const double from_b = std::abs(b.value) / (a.value > 0 ? most : -least);
      if (std::abs(from_a) + std::abs(from_b) > length) return;
    }
    const Point middle = at(a.s + length / 2);
    isolate(a, middle);
    isolate(middle, b);
  }

  /// Each minus sign gives one unstable mode, and a rising G gives one more.
  void add(Root root, int minus_signs) {
    if (found.r.size() == most_states_) {
      found.complete = false;
      return;
    }
    for (Eigen::Index i = 0; i < w_.size(); ++i) {
      found.phases.push_back(
          std::atan2(w_[i], (1 - 2 * minus_[i]) * std::sqrt(gaps_[i] + root.s * root.s)));
    }
    found.r.push_back(std::min(std::hypot(root.s, largest_), 1.0));
    const bool rising = root.s > 0 ? root.rising : true;
    found.unstable_modes.push_back(minus_signs + (rising ? 1 : 0));
  }

  Team team_;
  Eigen::ArrayXd w_;
  double largest_;
  /// max w^2 - w^2, and 1 for each minus sign.
  Eigen::ArrayXd gaps_, minus_, lengths_;
  /// The oscillators by falling abs(w).
  std::vector<int> order_;
  std::size_t most_states_, points_ = 0;
  std::vector<Root> roots_;
};

}  // namespace

StateList states_by_signs(const Team& team, const double* omega, std::size_t n, double coupling,
                          bool stable_only, StateLimits limits) {
  // Below this, the two sums in G cancel to more digits than there are, in the states of small r.
  constexpr double least_spread = 1e-9;
  const LockingCurve curve(team, omega, n);
  Eigen::ArrayXd w(static_cast<Eigen::Index>(n));
  StateList found;
  if (!stable_only) {
    const double spread = curve.spectrum().largest() / coupling;
    if (spread > 0 && spread < least_spread) {
      throw std::domain_error(
          "coupling is over 1e9 times the spread of omega, and then the unstable states cannot be "
          "resolved in double precision: lower it, or make the frequencies identical");
    }
    curve.spectrum().write_centred(w.data());
    SignSearch search(team, w / coupling, limits.most_states);
    const auto most = static_cast<double>(limits.most_states);
    const double least = limits.only_whole ? search.least_count(most) : 0;
    if (least > most) search.found.refused = least;
    if (least <= most) search.list_all();
    found = std::move(search.found);
  }
  // At K_C itself the root is double, and rounding can hide it from the search.
  if (found.r.empty() && !std::isnan(curve.locked_state(coupling, w.data())))
    found.add(w.data(), n, 0);
  found.frequency = curve.frequency();
  return found;
}

}  // namespace kurasync
