// Divides a member's oscillators into bins that share maps, single ones that are stepped as phases,
// and far outliers that are not stepped at all. Near a lock, cells take the place of the bins.
#pragma once

#include "integrate/problem.hpp"

namespace kurasync {

/// Some oscillators, by their numbers.
struct IndexList {
  const std::uint32_t* numbers;
  std::size_t count;
};

struct Bin {
  IndexList indices;
  /// Their frequencies in the frame lie within middle +- half_width.
  double middle, half_width;
};

struct Cell {
  Bin bin;
  /// Up to whole turns, their phases lie within phase +- half_arc.
  double phase, half_arc;
};

struct Plan {
  const Bin* bins;
  std::size_t n_bins;
  const Cell* cells;
  std::size_t n_cells;
  IndexList singles, outliers;
  /// Frequencies in the frame: of the bulk, and the largest magnitude that is stepped.
  double centre, fastest;
};

/// The usual rotating frame, unless an outlier shifts it so far that the bulk would lose digits.
Frame frame_for_maps(const Problem& problem);

/// Whether a member is likely to run faster on the maps than by stepping its phases.
bool maps_pay(const Problem& problem);

/// For a member whose frequencies have this range, and whose field K r has this strength.
bool nearly_locked(double spread, double field);

class Planner : public Interface {
 public:
  /// Valid until the next call. Without `may_average`, it has no far outliers.
  virtual Plan plan(Frame frame, bool may_average) = 0;
  /// The same for these phases under a field of this angle. It has no cells if they save no time.
  virtual Plan plan_near_lock(Frame frame, const double* theta, double angle) = 0;
};

Planner* make_planner(const Problem& problem);

}  // namespace kurasync
