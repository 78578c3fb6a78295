#include "integrate/moebius/truncation.hpp"

#include <algorithm>
#include <cmath>

namespace kurasync {
namespace {

/// Terms cost 1 / log(1 / reach) and windows 1 / reach, so the optimum lies a little above 1 / e.
constexpr double largest_reach = 0.45;

/// The frequency of term m, in units of omega.
double frequency_of(std::size_t power) { return 0.5 * static_cast<double>(power + 1); }

}  // namespace

// A Runge-Kutta step is allowed the error tol r too, but that is the error of a solution of lower
// order than the one that it keeps. A series makes the error that it is allowed.
double series_accuracy(double tol, double r) {
  constexpr double margin = 16;
  return std::max(std::min(tol, 1e-3) * r / margin, 1e-16);
}

// Chebyshev coefficient q of exp(i a x) is at most 2 (a / 2)^q / q!.
double widest_turn(double accuracy, double reach) {
  static_assert(bin_nodes == 8);
  constexpr double factorial = 40320;
  const double decay = std::sqrt(std::sqrt(std::sqrt(reach)));
  double worst = 1;
  double size = decay;
  for (std::size_t power = 2; size * frequency_of(power) > worst; ++power) {
    worst = size * frequency_of(power);
    size *= decay;
  }
  return 2 * std::sqrt(std::sqrt(std::sqrt(accuracy * factorial / 2))) / worst;
}

Window plan_window(const Outlook& outlook) {
  // A weak field may grow by this much on average, before it ends the window early.
  constexpr double growth = 3;
  const auto longest_at = [&](double reach) {
    return std::min(outlook.longest, widest_turn(outlook.accuracy, reach) / outlook.half_width);
  };
  const double strongest = std::min(1.2 * outlook.coupling, growth * outlook.field);
  const double reach = std::min(largest_reach, strongest * longest_at(0) / 2);
  const double widest = longest_at(reach);
  const double needed = std::min(reach, strongest * widest / 2);
  const double length =
      needed > 0 ? std::min(widest, 2 * std::atanh(needed) / outlook.field) : widest;
  // The map from one set of moments to the next is interpolated too, over lead plus length.
  const double lead = outlook.boldness * std::min(0.95 * length, 1.2 * widest - length);
  return {lead, length, needed, outlook.accuracy};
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
        std::max(orders_for(power, size), orders_for(power + 1, size * window.reach));
    size *= window.reach * window.reach;
  } while (size > allowed && 2 * found.pairs < most_powers);
  return found;
}

}  // namespace kurasync
