// The history before a run starts: by a rule, or from a table with 1 + 2 * channels columns.
//
// The first row of a table starts with the frequency of the frame and the degree of the pieces.
// Each further row is a node, and starts with its time relative to the start of the run.
// - Degree 1 or history_degree: an earlier run saved it. A node has a phasor for each channel, in
//   the frame that meets the laboratory's at time 0. Neighbouring pieces share a node. Rows of NaN
//   may follow.
// - Degree 3: the user gave the phases, and spline.hpp describes the rest.
#pragma once

#include <vector>

#include "integrate/problem.hpp"

namespace kurasync {

struct SavedHistory {
  std::size_t columns;
  std::vector<double> table;
};

/// What a schedule adds to a member's omega before t_start, or null. It follows the last piece.
const double* omega_before_start(const Model& model);

/// Whether the table holds phases that the user gave.
bool has_given_history(const Start& start);

/// Given phases jump to those of the start this share of the longest delay before it. That is a few
/// roundings, so that a step can end on either side of the jump.
constexpr double jump_lead = 1e-15;

/// Empties `values` and reserves room for `size`. Where the system would run out of memory, this
/// throws a std::bad_alloc that says so.
void reserve_history(std::vector<double>& values, double size);

class Prehistory {
 public:
  /// `theta` holds the phases at the start, and must outlive this.
  Prehistory(const Problem& problem, Frame frame, const double* theta);

  /// The number of equal parts of a piece on which a polynomial of history_degree meets `tol`.
  [[nodiscard]] double parts(std::size_t piece) const;
  [[nodiscard]] std::size_t piece_at(double t) const;
  /// The phasors of all channels at a time relative to the start.
  void read(std::size_t piece, double t, double* out);

  /// The rising ends of the smooth pieces. They reach from before the longest delay to 0.
  std::vector<double> knots;

 private:
  [[nodiscard]] const double* node(std::size_t k) const { return nodes_ + k * columns_; }
  void read_saved(std::size_t piece, double t, double* out) const;

  const Problem& problem_;
  const double* theta_;
  double frequency_;
  /// By a rule: each oscillator's frequency in the frame.
  std::vector<double> speeds_, angles_;
  /// Or else the nodes of a table, from the first that is needed.
  const double* nodes_ = nullptr;
  std::size_t columns_, degree_ = 0;
};

/// Writes the table, of at most `nodes` nodes, of a run that ends at `t_stop`.
class HistoryWriter {
 public:
  HistoryWriter(const Problem& problem, double frequency, std::size_t degree, std::size_t nodes,
                double t_stop);

  void add(double t, const double* phasors);

 private:
  SavedHistory& saved_;
  double t_stop_, sin_, cos_;
};

}  // namespace kurasync
