#include "integrate/moebius/truncation.hpp"

#include <algorithm>
#include <cmath>

namespace kurasync {
namespace {

/// Terms cost 1 / log(1 / radius) and windows 1 / radius, so the optimum lies a little above 1 / e.
constexpr double largest_radius = 0.45;

/// The frequency of term m, in units of omega.
double frequency_of(std::size_t power) { return 0.5 * static_cast<double>(power + 1); }

}  // namespace

// A Runge-Kutta step may err by tol r, but errs far less, since it keeps the solution of higher
// order. A truncated series makes the whole error that it is allowed, and so needs a margin.
double series_accuracy(double tol, double r) {
  constexpr double margin = 16;
  return std::max(std::min(tol, 1e-3) * r / margin, 1e-16);
}

// Chebyshev coefficient q of exp(i a x) is at most 2 (a / 2)^q / q!.
double widest_spread(double accuracy, double radius) {
  static_assert(bin_nodes == 8);
  constexpr double factorial = 40320;
  const double decay = std::sqrt(std::sqrt(std::sqrt(radius)));
  double worst = 1;
  double size = decay;
  for (std::size_t power = 2; size * frequency_of(power) > worst; ++power) {
    worst = size * frequency_of(power);
    size *= decay;
  }
  return 2 * std::sqrt(std::sqrt(std::sqrt(accuracy * factorial / 2))) / worst;
}

Window plan_window(double coupling, double field, double half_width, double longest, double trust,
                   double accuracy) {
  // A weak field may grow by this much on average, before it ends the window early.
  constexpr double growth = 3;
  const auto longest_at = [&](double radius) {
    return std::min(longest, widest_spread(accuracy, radius) / half_width);
  };
  const double strongest = std::min(1.2 * coupling, growth * field);
  const double radius = std::min(largest_radius, strongest * longest_at(0) / 2);
  const double widest = longest_at(radius);
  const double needed = std::min(radius, strongest * widest / 2);
  const double length = needed > 0 ? std::min(widest, 2 * std::atanh(needed) / field) : widest;
  // The map from one set of moments to the next is interpolated too, over both times.
  const double lookahead = trust * std::min(0.95 * length, 1.2 * widest - length);
  return {lookahead, length, needed, accuracy};
}

Truncation truncation_for(const Window& window, double half_width, double weight) {
  const double allowed = window.accuracy / std::min(weight, 1.0);

  const double widest_angle = half_width * window.length / 2;
  const auto orders_for = [&](std::size_t power, double size) {
    std::uint8_t orders = 1;
    const double angle = frequency_of(power) * widest_angle;
    for (double term = 2 * size * angle; orders < bin_nodes && term > allowed;) {
      term *= angle / ++orders;
    }
    return orders;
  };
  Truncation found{};
  double size = 1;
  do {
    const std::size_t power = 2 * found.pairs + 1;
    found.orders[found.pairs++] =
        std::max(orders_for(power, size), orders_for(power + 1, size * window.radius));
    size *= window.radius * window.radius;
  } while (size > allowed && 2 * found.pairs < most_powers);
  return found;
}

}  // namespace kurasync
