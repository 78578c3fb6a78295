// The history of a run with noise: a phasor at each multiple of dt, and straight lines between
// them. A delay is then a fixed number of steps and a fixed share of one, and is not rounded.
#include <algorithm>

#include "integrate/history/links.hpp"
#include "integrate/history/prehistory.hpp"
#include "parallel/loops.hpp"

namespace kurasync {
namespace {

class GridHistory final : public History {
 public:
  GridHistory(const Team& team, const Problem& problem)
      : team_(team),
        problem_(problem),
        links_(problem.model),
        block_(2 * links_.channels * grid_block),
        now_(2 * links_.channels),
        scratch_(now_.size()) {
    // The points that the longest delay spans, the next one, and room for a whole block.
    const double length =
        std::fmax(problem.model.delay.longest / problem.method.dt + 3, grid_block);
    reserve_history(rings_, static_cast<double>(now_.size()) * (length + grid_block));
    length_ = static_cast<std::size_t>(length);
    rings_.resize(now_.size() * (length_ + grid_block));
  }

  void begin(Frame frame, const double* theta) override {
    links_.enter_frame(frame);
    long_ = short_ = {{0}, {}};
    const double dt = problem_.method.dt;
    for (std::size_t i = 0; i < links_.channels; ++i) {
      for (std::size_t e = links_.starts[i]; e < links_.starts[i + 1]; ++e) {
        const auto steps = static_cast<std::size_t>(links_.delays[e] / dt);
        const double older = links_.delays[e] / dt - static_cast<double>(steps);
        const double cos = links_.lagged_weights[2 * e];
        const double sin = links_.lagged_weights[2 * e + 1];
        (steps >= grid_block ? long_ : short_)
            .links.push_back({older * cos, older * sin, (1 - older) * cos, (1 - older) * sin,
                              links_.sources[e] * (length_ + grid_block), steps});
      }
      long_.starts.push_back(long_.links.size());
      short_.starts.push_back(short_.links.size());
    }
    Prehistory before(problem_, frame, theta);
    head_ = length_ - 1;
    for (std::size_t place = 0; place < length_; ++place) {
      checkpoint(team_);
      const double t = -static_cast<double>(head_ - place) * dt;
      before.read(before.piece_at(t), t, now_.data());
      put(place, now_.data());
    }
    steps_ = 0;
    used_ = grid_block;
  }

  void read(double t, const double* now, double* out) override {
    std::copy_n(now, now_.size(), now_.begin());
    const double share = share_of_step(t);
    share == 1 ? read_next_point(out) : read_between(share, out);
  }

  void advance(double t) override {
    if (share_of_step(t) < 1) return;
    head_ = next_place();
    put(head_, now_.data());
    steps_ += 1;
    ++used_;
  }

  void save(double t) const override {
    if (problem_.results.history == nullptr) return;
    HistoryWriter writer(problem_, links_.frequency, 1, length_, t);
    const bool on_point = share_of_step(t) == 0;
    std::vector<double> phasors(now_.size());
    // The oldest place may hold the next point already.
    for (std::size_t back = length_ - 1; back-- > 0;) {
      for (std::size_t channel = 0; channel < links_.channels; ++channel) {
        std::copy_n(point(channel, (head_ + length_ - back) % length_), 2, &phasors[2 * channel]);
      }
      writer.add(back == 0 && on_point ? t : time(steps_ - static_cast<double>(back)),
                 phasors.data());
    }
    if (!on_point) writer.add(t, now_.data());
  }

 private:
  struct LinkRows {
    std::vector<std::size_t> starts;
    std::vector<GridLink> links;
  };

  [[nodiscard]] double time(double point) const {
    return problem_.output.t_start + point * problem_.method.dt;
  }

  /// How far t lies from the newest point towards the next: 0 and 1 absorb the clock's rounding.
  [[nodiscard]] double share_of_step(double t) const {
    const double share = (t - time(steps_)) / problem_.method.dt;
    const double rounding = 4e-15 * t / problem_.method.dt;
    if (share <= rounding) return 0;
    return share >= 1 - rounding ? 1 : share;
  }

  [[nodiscard]] std::size_t next_place() const { return head_ + 1 < length_ ? head_ + 1 : 0; }
  [[nodiscard]] const double* point(std::size_t channel, std::size_t place) const {
    return &rings_[2 * (channel * (length_ + grid_block) + place)];
  }

  void put(std::size_t place, const double* phasors) {
    for (std::size_t channel = 0; channel < links_.channels; ++channel) {
      double* to = &rings_[2 * (channel * (length_ + grid_block) + place)];
      std::copy_n(phasors + 2 * channel, 2, to);
      if (place < grid_block) std::copy_n(phasors + 2 * channel, 2, to + 2 * length_);
    }
  }

  void add(const LinkRows& rows, std::size_t place, double* out) const {
    for_blocks(team_, links_.channels, [&](std::size_t first, std::size_t count) {
      kernels_.add_grid({rings_.data(), length_}, rows.starts.data(), rows.links.data(),
                        {first, first + count}, place, out);
    });
  }

  void read_next_point(double* out) {
    if (used_ >= grid_block) {
      for_blocks(team_, links_.channels, [&](std::size_t first, std::size_t count) {
        kernels_.sum_grid_block({rings_.data(), length_}, long_.starts.data(), long_.links.data(),
                                {first, first + count}, next_place(), block_.data());
      });
      used_ = 0;
    }
    for (std::size_t i = 0; i < links_.channels; ++i) {
      std::copy_n(&block_[2 * (i * grid_block + used_)], 2, out + 2 * i);
    }
    if (short_.links.empty()) return;
    put(next_place(), now_.data());
    add(short_, next_place(), out);
  }

  /// For the start, and for steps that a schedule or the end cuts short: the straight line between
  /// the sums at two points. The next point is put where a delay of zero then reads `now_`.
  void read_between(double share, double* out) {
    std::fill_n(out, now_.size(), 0.0);
    add(long_, head_, out);
    add(short_, head_, out);
    if (share == 0) return;
    for (std::size_t k = 0; k < now_.size(); ++k) {
      const double newest = point(k / 2, head_)[k % 2];
      scratch_[k] = newest + (now_[k] - newest) / share;
    }
    put(next_place(), scratch_.data());
    std::fill(scratch_.begin(), scratch_.end(), 0.0);
    add(long_, next_place(), scratch_.data());
    add(short_, next_place(), scratch_.data());
    for (std::size_t k = 0; k < now_.size(); ++k) out[k] += share * (scratch_[k] - out[k]);
  }

  Team team_;
  const Problem& problem_;
  const HistoryKernels& kernels_ = KURASYNC_ACTIVE(history_kernels);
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
};

}  // namespace

History* make_grid_history(const Team& team, const Problem& problem) {
  return new GridHistory(team, problem);
}

}  // namespace kurasync
