// Frequencies and a coupling that change in time. No step spans two pieces of a schedule, so all
// its stages read one straight line, also where the next piece starts with a jump.
#pragma once

#include "model/model.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class ScheduleTerm {
 public:
  ScheduleTerm(Layout& layout, const Model& model)
      : layout_(layout),
        present_(model.schedule.pieces > 0),
        omega_(model.schedule.omega == nullptr ? nullptr : layout.template take_zeroed<Line>()) {}

  [[nodiscard]] bool present() const { return present_; }
  /// When each system leaves its piece for another; infinite in the last.
  [[nodiscard]] Vec next_change() const { return next_change_; }

  /// Puts a system on the piece that goes on from t.
  void enter(size_t system, const Schedule& schedule, double t) {
    const size_t piece = piece_at(schedule, t);
    const double* times = schedule.times + piece;
    assign<Layout>(begin_, system, splat(times[0]));
    assign<Layout>(length_, system, splat(times[1] - times[0]));
    assign<Layout>(next_change_, system, splat(piece + 1 < schedule.pieces ? times[1] : infinity));
    if (schedule.coupling != nullptr) {
      const double* ends = schedule.coupling + 2 * piece;
      factor_.set(system, splat(ends[0]), splat(ends[1]));
    }
    if (omega_ == nullptr) return;
    const size_t n = layout_.oscillators();
    const double* ends = schedule.omega + 2 * piece * n;
    for (size_t i = 0; i < layout_.size(); ++i) {
      omega_[i].set(system, layout_.read(ends, i), layout_.read(ends + n, i));
    }
  }

  [[nodiscard]] Vec coupling_factor(const Moment& at) const { return factor_.at(fraction(at)); }

  void add_frequencies(const Moment& at, Vec* forces) const {
    if (omega_ == nullptr) return;
    layout_.for_blocks([&, share = fraction(at)](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) forces[i] += omega_[i].at(share);
    });
  }

 private:
  struct Line {
    Vec first, change;

    void set(size_t system, Vec from, Vec to) {
      assign<Layout>(first, system, from);
      assign<Layout>(change, system, to - from);
    }
    [[nodiscard]] KURASYNC_INLINE Vec at(Vec share) const { return mul_add(share, change, first); }
  };

  [[nodiscard]] Vec fraction(const Moment& at) const {
    return ((at.t - begin_) + at.offset) / length_;
  }

  Vec begin_{}, length_ = splat(1), next_change_ = splat(infinity);
  Line factor_{splat(1), Vec{}};
  Layout& layout_;
  bool present_;
  Line* omega_;
};

}  // namespace kurasync::KURASYNC_ISA
