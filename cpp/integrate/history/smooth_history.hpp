// The history of a run without noise: a polynomial for each segment and channel. A segment is one
// step, or many short ones that have been merged.
#pragma once

#include <deque>

#include "integrate/history/history_kernels.hpp"
#include "integrate/history/links.hpp"

namespace kurasync {

/// A guess, on the short side, at an adaptive step where there is no breakpoint.
double usual_step(const Problem& problem);

class SmoothHistory final : public History {
 public:
  SmoothHistory(const Team& team, const Problem& problem);

  void begin(Frame frame, const double* theta) override;
  void read(double t, const double* now, double* out) override;
  void open(double h) override;
  void record(std::size_t node, const double* phasors) override;
  double settle() override;
  void advance(double t) override;
  void save(double t) const override;

 private:
  [[nodiscard]] Segment& segment(std::size_t s) { return segments_[s & mask_]; }
  [[nodiscard]] const Segment& segment(std::size_t s) const { return segments_[s & mask_]; }
  [[nodiscard]] double variable(std::size_t s, double t) const;
  /// The phasors of all channels at x of segment s, from -1 to 1.
  void evaluate(std::size_t s, double x, double* out) const;
  void fit();
  void guess();
  void make_room();
  bool merge_last_two(double end);
  void add_short_links(double t, const double* now, double* out);
  [[nodiscard]] double reliance_on_guess();
  [[nodiscard]] double sensitivity() const;

  Team team_;
  const Problem& problem_;
  const HistoryKernels& kernels_;
  Links links_;
  std::vector<SmoothLink> readers_;
  /// Pairs of a link and its row, the shortest delay first. The first `short_` fit in the step.
  std::vector<std::pair<std::size_t, std::size_t>> by_delay_;
  std::size_t short_ = 0;
  /// A ring. The final segments run from oldest_ to below open_, and end at `t_`.
  std::vector<Segment> segments_;
  std::size_t mask_ = 0, oldest_ = 0, open_ = 0;
  /// The coefficients of the segments from oldest_ on, and then spare arrays.
  std::deque<std::vector<double>> coefficients_;
  /// Segments from this one on may be merged, up to that length.
  std::size_t mergeable_ = 0;
  double longest_merged_ = 0;
  /// The open step, its values at the nodes, and the most that they have changed since `fit`.
  double t_ = 0, h_ = 0;
  std::vector<double> values_;
  double change_ = 0;
  std::vector<double> scratch_;
  double frequency_ = 0;
};

}  // namespace kurasync
