// Output at the requested times.
#pragma once

#include "integrate/phases.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout, class State>
class Sampler {
 public:
  Sampler(Layout& layout, const Problem& problem, const Phases<Layout, State>& phases)
      : layout_(layout), output_(problem.output), out_(problem.results), phases_(phases) {}

  /// The time of each system's next sample; infinite after the last.
  [[nodiscard]] Vec next_time() const { return next_time_; }

  [[nodiscard]] size_t taken(size_t system) const { return taken_[system]; }

  void load(size_t system, size_t member, size_t taken) {
    first_row_[system] = member * output_.n_times;
    taken_[system] = taken;
    assign<Layout>(next_time_, system, splat(time(taken)));
  }

  /// Takes the next sample of the systems in `due`, with means `order`. Its states are read
  /// only if the results have room for them.
  void record(LaneSet due, const State* states, SinCos order) {
    if (out_.theta != nullptr) record_states(due, states);
    for_lanes(due, [&](size_t system) {
      // The means wait in r and psi, for finish to convert a vector at a time.
      if (out_.r != nullptr) {
        out_.r[first_row_[system] + taken_[system]] = lane(order.cos, system);
        out_.psi[first_row_[system] + taken_[system]] = lane(order.sin, system);
      }
      assign<Layout>(next_time_, system, splat(time(++taken_[system])));
    });
  }

  /// Completes a member's samples.
  void finish(size_t system) const {
    const size_t taken = taken_[system];
    const size_t missed = output_.n_times - taken;
    if (out_.r == nullptr) return;
    convert_means(first_row_[system], taken, lane(phases_.frequency(), system));
    const auto blank = [&](double* rows, size_t length) {
      if (rows == nullptr) return;
      double* first = rows + (first_row_[system] + taken) * length;
      for (size_t i = 0; i < missed * length; ++i) first[i] = static_cast<double>(NAN);
    };
    blank(out_.r, 1);
    blank(out_.psi, 1);
    blank(out_.theta, layout_.oscillators());
    blank(out_.velocity, layout_.oscillators());
  }

 private:
  [[nodiscard]] double time(size_t k) const {
    return k < output_.n_times ? output_.times[k] : infinity;
  }

  void record_states(LaneSet due, const State* states) {
    layout_.for_blocks([&](size_t begin, size_t end) {
      for_lanes(due, [&](size_t system) {
        const size_t offset = (first_row_[system] + taken_[system]) * layout_.oscillators();
        for (size_t i = begin; i < end; ++i) {
          const State x = states[i];
          layout_.write(out_.theta + offset, i, system, phases_.laboratory_phase(i, x, next_time_));
          if (out_.velocity == nullptr) continue;
          layout_.write(out_.velocity + offset, i, system, phases_.laboratory_velocity(x));
        }
      });
    });
  }

  void convert_means(size_t first, size_t count, double frequency) const {
    for_vectors(count, [&](size_t at, size_t length) KURASYNC_LAMBDA {
      double* r = out_.r + first + at;
      double* psi = out_.psi + first + at;
      const SinCos mean{KURASYNC_ISA::load(psi, length, 0), KURASYNC_ISA::load(r, length, 1)};
      const SinCos turn = sincos_anywhere(
          frequency * (KURASYNC_ISA::load(output_.times + at, length, 0) - output_.t_start));
      store(r, magnitude(mean), length);
      store(psi,
            atan2(mean.sin * turn.cos + mean.cos * turn.sin,
                  mean.cos * turn.cos - mean.sin * turn.sin),
            length);
    });
  }

  Vec next_time_ = splat(infinity);
  Layout& layout_;
  const Output& output_;
  const Results& out_;
  const Phases<Layout, State>& phases_;
  size_t first_row_[Layout::systems] = {};
  size_t taken_[Layout::systems] = {};
};

}  // namespace kurasync::KURASYNC_ISA
