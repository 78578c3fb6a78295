// All-to-all coupling: K sum_j sin(theta_j - theta_i - lag) / n from two means.
//
// A coupling keeps the sines and cosines that a pass gives to View::keep. After gather, a new
// View adds its pull on each oscillator to a force. It is told the oscillator's phase in that pass.
#pragma once

#include "integrate/problem.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

/// (sin, cos) turned back by the lag and scaled, where `turn` is scale * (sin lag, cos lag).
KURASYNC_INLINE SinCos lagged(SinCos field, SinCos turn) {
  return {mul_add(field.sin, turn.cos, -(field.cos * turn.sin)),
          mul_add(field.cos, turn.cos, field.sin * turn.sin)};
}

/// force + Im(field * conj(own))
KURASYNC_INLINE Vec add_coupling_force(Vec force, SinCos field, SinCos own) {
  return mul_add(-field.cos, own.sin, mul_add(field.sin, own.cos, force));
}

/// `Keeps` false computes each sine and cosine a second time instead, which spares two fifths of
/// the memory traffic and changes no bit.
template <class LayoutType, bool Keeps = true>
class MeanField {
 public:
  using Layout = LayoutType;
  static constexpr bool keeps_sines = Keeps;
  static constexpr bool takes_time = false;

  struct View {
    SinCos field;
    Vec *sines, *cosines;

    KURASYNC_INLINE void keep(size_t i, SinCos pair) const {
      if (!Keeps) return;
      sines[i] = pair.sin;
      cosines[i] = pair.cos;
    }
    [[nodiscard]] KURASYNC_INLINE Vec pull(size_t i, Vec phase, Vec force) const {
      if (!Keeps) return add_coupling_force(force, field, sincos<Angles::computed>(phase));
      prefetch<Layout>(sines + i);
      prefetch<Layout>(cosines + i);
      return add_coupling_force(force, field, {sines[i], cosines[i]});
    }
  };

  MeanField(const Team& /*team*/, Layout& layout, const Problem& problem)
      : view_{{}, Keeps ? layout.take() : nullptr, Keeps ? layout.take() : nullptr},
        lagging_(problem.model.lag != 0) {}

  [[nodiscard]] const View& view() const { return view_; }

  KURASYNC_INLINE void gather(SinCos mean, SinCos turn, Moment /*at*/) {
    view_.field = lagging_ ? lagged(mean, turn) : SinCos{mean.sin * turn.cos, mean.cos * turn.cos};
  }

 private:
  View view_;
  bool lagging_;
};

}  // namespace kurasync::KURASYNC_ISA
