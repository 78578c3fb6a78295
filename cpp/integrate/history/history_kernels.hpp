// The loops of a History over its links, built for each instruction set.
#pragma once

#include "integrate/history/history.hpp"
#include "simd/dispatch.hpp"

namespace kurasync {

/// The time that a polynomial covers, until the next begins. Its variable is (t - middle) scale.
struct Segment {
  double begin, middle, scale;
  /// For each channel, history_degree + 1 phasors: the coefficients, lowest first.
  const double* coefficients;
};

/// Segment s stands at s & mask. One that begins at infinity follows the last.
struct SegmentRing {
  const Segment* segments;
  std::size_t mask, oldest;
};

struct SmoothLink {
  double delay, cos, sin;
  std::size_t source;
  /// The segment that it read last.
  std::size_t cursor;
};

/// The steps whose sums a GridHistory takes at once, over links that are at least as many steps
/// long.
constexpr std::size_t grid_block = 8;

/// Each channel has a ring of `length` phasors, followed by a copy of its first grid_block.
struct GridRing {
  const double* phasors;
  std::size_t length;
};

/// Reads between the points that lie `steps` and `steps` + 1 back, with a lagged weight for each.
struct GridLink {
  double older_cos, older_sin, newer_cos, newer_sin;
  /// Where its source's ring starts, in phasors.
  std::size_t ring;
  std::size_t steps;
};

/// Each sums the links of some rows. Rows and their outputs are counted from row 0.
struct HistoryKernels {
  void (*sum_smooth)(const SegmentRing& ring, const std::size_t* starts, SmoothLink* links,
                     Range rows, double t, double* out);
  /// Coefficients from the values at the nodes, laid out alike. `matrix` has a row for each.
  void (*fit)(const double* matrix, const double* values, std::size_t channels, double* out);
  /// Adds the sums for the time at place `head` of the rings.
  void (*add_grid)(const GridRing& ring, const std::size_t* starts, const GridLink* links,
                   Range rows, std::size_t head, double* out);
  /// The sums for grid_block times from there on, side by side for each row.
  void (*sum_grid_block)(const GridRing& ring, const std::size_t* starts, const GridLink* links,
                         Range rows, std::size_t head, double* out);
};

KURASYNC_DECLARE_KERNELS(HistoryKernels, history_kernels)

}  // namespace kurasync
