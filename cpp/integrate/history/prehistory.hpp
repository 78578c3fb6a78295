// The past before a run starts: by a rule, or as an earlier run saved it.
//
// A saved past is a table with 1 + 2 * channels columns. Its first row starts with the frequency of
// the frame and the degree of the pieces, 1 or history_degree. Each further row is a node: its time
// relative to the end of the run, then a phasor for each channel, in the frame that meets the
// laboratory's at that end. Neighbouring pieces share a node. Rows of NaN may follow.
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

class Prehistory {
 public:
  /// `theta` holds the phases at the start, and must outlive this.
  Prehistory(const Problem& problem, Frame frame, const double* theta, std::size_t channels);

  /// Rising times, relative to the start and ending with 0, that reach back over the longest
  /// delay. Between two of them, a polynomial of history_degree is good enough.
  [[nodiscard]] std::vector<double> knots() const;
  /// The phasors of all channels at such a relative time.
  void read(double t, double* out);

 private:
  [[nodiscard]] const double* node(std::size_t k) const { return saved_ + (k + 1) * columns_; }
  void read_saved(double t, double* out) const;

  const Problem& problem_;
  std::size_t columns_;
  const double* theta_;
  /// By the rule: each oscillator's frequency in the frame.
  std::vector<double> speeds_, angles_;
  /// Or else the saved table, and the times at which its pieces meet.
  const double* saved_ = nullptr;
  std::size_t degree_ = 0;
  std::vector<double> saved_knots_;
};

/// Writes the table of a run that ends at `t_stop`.
class HistoryWriter {
 public:
  HistoryWriter(const Problem& problem, double frequency, std::size_t degree, std::size_t channels,
                double t_stop);

  void add(double t, const double* phasors);

 private:
  std::vector<double>& table_;
  std::size_t channels_;
  double t_stop_, sin_, cos_;
};

}  // namespace kurasync
