// The history of a run with noise: a phasor at each multiple of dt, and straight lines between
// them. A delay is then a fixed number of steps and a fixed share of one, and is not rounded.
#pragma once

#include "integrate/history/history_kernels.hpp"
#include "integrate/history/links.hpp"

namespace kurasync {

class GridHistory final : public History {
 public:
  GridHistory(const Team& team, const Problem& problem);

  void begin(Frame frame, const double* theta) override;
  void read(double t, const double* now, double* out) override;
  void advance(double t) override;
  void save(double t) const override;

 private:
  struct LinkRows {
    std::vector<std::size_t> starts;
    std::vector<GridLink> links;
  };

  [[nodiscard]] double time(double point) const;
  /// How far t lies from the newest point towards the next: 0 and 1 absorb the clock's rounding.
  [[nodiscard]] double share_of_step(double t) const;
  [[nodiscard]] std::size_t next_place() const { return head_ + 1 < length_ ? head_ + 1 : 0; }
  [[nodiscard]] const double* point(std::size_t channel, std::size_t place) const;
  void put(std::size_t place, const double* phasors);
  void add(const LinkRows& rows, std::size_t place, double* out) const;
  void read_next_point(double* out);
  void read_between(double share, double* out);

  Team team_;
  const Problem& problem_;
  const HistoryKernels& kernels_;
  Links links_;
  /// The links of at least grid_block steps, and the others.
  LinkRows long_, short_;
  std::size_t length_ = 0;
  std::vector<double> rings_;
  /// The place of the newest point, and the steps from t_start to it.
  std::size_t head_ = 0;
  double steps_ = 0;
  /// The sums over the long links for some points to come, of which `used_` have passed.
  std::vector<double> block_;
  std::size_t used_ = 0;
  /// The phasors that were last read with.
  std::vector<double> now_, scratch_;
  double frequency_ = 0;
};

}  // namespace kurasync
