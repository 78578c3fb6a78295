// How long a window may last, and how many terms its series need.
//
// The mean of z is a series in beta whose term m has the size abs(beta)^(m - 1). Across a bin, that
// term varies like exp(i omega t (m + 1) / 2), which a Chebyshev series follows. The bounds here
// hold for any phases: they count on no cancellation among the oscillators.
//
// Kernels for wide instruction sets include this header, so it declares no inline code.
#pragma once

#include <cstddef>
#include <cstdint>

namespace kurasync {

/// The Chebyshev nodes of a bin: whole vectors, at any width.
constexpr std::size_t bin_nodes = 8;
/// Enough for the largest reach at full precision.
constexpr std::size_t most_powers = 46;

struct Window {
  /// The time from its start to that of the moments, and from there to its end at the latest.
  double lead, length;
  /// The largest abs(beta) for which the series hold.
  double reach;
  /// The error allowed in each of their terms.
  double accuracy;
};

/// The `accuracy` that keeps this tolerance at this r.
double series_accuracy(double tol, double r);

/// What a window is planned from.
struct Outlook {
  /// abs(K), and the strength K r of the field.
  double coupling, field;
  /// Of the widest bin.
  double half_width;
  /// The longest time from the moments to either end.
  double longest;
  /// The share of the possible lead to take.
  double boldness;
  double accuracy;
};

Window plan_window(const Outlook& outlook);

/// The largest product of a bin's half-width and a window's length.
double widest_turn(double accuracy, double reach);

/// The moments of one bin that a window needs: the sums of T_q(x) z^m for m = 1 to 2 pairs, and q
/// below the `orders` of m's pair.
struct Truncation {
  std::size_t pairs;
  std::uint8_t orders[most_powers / 2];
};

/// `weight` is the bin's share of the oscillators, over that of an average bin.
Truncation truncation_for(const Window& window, double half_width, double weight);

}  // namespace kurasync
