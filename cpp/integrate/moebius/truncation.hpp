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
/// Enough for the largest radius at full precision.
constexpr std::size_t most_powers = 46;

struct Window {
  /// The time from its start until the moments are taken, and the longest time from then on.
  double lookahead, length;
  /// The largest abs(beta) for which the series hold.
  double radius;
  /// The error allowed in each of their terms.
  double accuracy;
};

/// The `accuracy` that keeps this tolerance at this r.
double series_accuracy(double tol, double r);

/// `coupling` and `field` are the strongest_field at r = 1 and at present, and `half_width` is that
/// of the widest bin. Neither time of the window exceeds `longest`, and it takes the share `trust`
/// of the possible lookahead.
Window plan_window(double coupling, double field, double half_width, double longest, double trust,
                   double accuracy);

/// The largest product of a bin's half-width and a window's length.
double widest_spread(double accuracy, double radius);

/// The moments of one bin that a window needs: the sums of T_q(x) z^m for m = 1 to 2 pairs, and q
/// below the `orders` of m's pair.
struct Truncation {
  std::size_t pairs;
  std::uint8_t orders[most_powers / 2];
};

/// `weight` is the bin's share of the oscillators, relative to that of an average bin.
Truncation truncation_for(const Window& window, double half_width, double weight);

}  // namespace kurasync
