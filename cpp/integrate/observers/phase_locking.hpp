// The phase-locking matrix of each system, gathered on the way.
#pragma once

#include "integrate/observers/order_trace.hpp"
#include "integrate/observers/pair_sums.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout, class State>
class PhaseLocking {
 public:
  PhaseLocking(const Team& team, Layout& layout, const Problem& problem)
      : team_(team), layout_(layout), problem_(problem) {}
  ~PhaseLocking() {
    for (const PairSums* sums : sums_) delete sums;
  }
  PhaseLocking(const PhaseLocking&) = delete;
  PhaseLocking& operator=(const PhaseLocking&) = delete;

  [[nodiscard]] bool wanted() const { return problem_.results.phase_locking != nullptr; }
  [[nodiscard]] PairSums& sums(size_t system) const { return *sums_[system]; }

  void load(size_t system, size_t member, bool fresh) {
    const size_t n = layout_.oscillators();
    if (sums_[system] == nullptr) sums_[system] = new PairSums(team_, n);
    sums(system).begin(problem_.results.phase_locking + member * n * n, fresh);
  }

  KURASYNC_NOINLINE void add(LaneSet systems, const State* y, Vec weight) {
    for_lanes(systems, [&](size_t system) {
      double* phases = sums(system).phases();
      for (size_t i = 0; i < layout_.size(); ++i) layout_.write(phases, i, system, phase_of(y[i]));
      sums(system).add(lane(weight, system));
    });
  }

  /// Adds a step from the fraction `from` on, by Gauss's rule, which errs by 1e-7 on this turn.
  /// Under noise, the inside of a step is smoother than the path, and only its end counts.
  KURASYNC_NOINLINE void add_step(LaneSet systems, const Span& step, Vec from,
                                  DenseOutput<State>& inside) {
    if (problem_.model.noise != nullptr) {
      add(systems, inside.states(systems, splat(1), false), (1.0 - from) * step.h);
      return;
    }
    constexpr double turn = 2;
    for_pieces<Layout>(team_, systems, step, from, turn, [&](LaneSet open, Vec begin, Vec length) {
      constexpr double nodes[] = {0.06943184420297371, 0.33000947820757187, 0.6699905217924281,
                                  0.9305681557970262};
      constexpr double weights[] = {0.17392742256872684, 0.3260725774312731, 0.3260725774312731,
                                    0.17392742256872684};
      for (size_t k = 0; k < 4; ++k) {
        add(open, inside.states(open, begin + nodes[k] * length, false),
            weights[k] * length * step.h);
      }
      return open;
    });
  }

 private:
  Team team_;
  Layout& layout_;
  const Problem& problem_;
  PairSums* sums_[Layout::systems] = {};
};

}  // namespace kurasync::KURASYNC_ISA
