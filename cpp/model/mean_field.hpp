// All-to-all coupling, K sum_j sin(theta_j - theta_i - lag) / n, from the order parameter.
//
// A coupling works in two steps. A pass over the oscillators gives each sine and cosine to
// View::keep, and `update` then gets their mean. After that, a new View gives the forces.
#pragma once

#include "model/history.hpp"
#include "model/state.hpp"
#include "parallel/layout.hpp"

namespace kurasync::KURASYNC_ISA {

/// The complex product of two (sin, cos) pairs, which adds their angles.
KURASYNC_INLINE SinCos product(SinCos a, SinCos b) {
  return {mul_add(a.sin, b.cos, a.cos * b.sin), mul_add(a.cos, b.cos, -(a.sin * b.sin))};
}

/// The product with the conjugate of `lag`, which subtracts its angle.
KURASYNC_INLINE SinCos lagged(SinCos field, SinCos lag) {
  return {mul_add(field.sin, lag.cos, -(field.cos * lag.sin)),
          mul_add(field.cos, lag.cos, field.sin * lag.sin)};
}

KURASYNC_INLINE SinCos scaled(Vec factor, SinCos pair) {
  return {factor * pair.sin, factor * pair.cos};
}

/// force + Im(field * conj(own))
KURASYNC_INLINE Vec add_coupling_force(Vec force, SinCos field, SinCos own) {
  return mul_add(-field.cos, own.sin, mul_add(field.sin, own.cos, force));
}

/// K and the lag of each system.
template <class Layout>
struct CouplingParameters {
  Vec strength{};
  SinCos lag{};

  void start_member(size_t system, const Model& model) {
    assign<Layout>(strength, system, splat(model.coupling));
    assign<Layout>(lag.sin, system, splat(model.lag == 0 ? 0 : std::sin(model.lag)));
    assign<Layout>(lag.cos, system, splat(model.lag == 0 ? 1 : std::cos(model.lag)));
  }
};

/// A system that overflows the cache `Prefetches`. `Keeps` false computes each sine and cosine a
/// second time instead of storing it, which spares two fifths of the memory traffic. Neither
/// changes a bit of the result.
template <class LayoutType, bool Keeps = true, bool Prefetches = false>
class MeanField {
 public:
  using Layout = LayoutType;
  static constexpr bool keeps_sines = Keeps;
  static constexpr bool prefetches = Prefetches;
  /// Whether it can have a network, a schedule, a delay and further terms.
  static constexpr bool general = false;

  struct View {
    SinCos field;
    Vec *sines, *cosines;

    KURASYNC_INLINE void keep(size_t i, SinCos pair) const {
      if (!Keeps) return;
      sines[i] = pair.sin;
      cosines[i] = pair.cos;
    }
    /// omega plus the force on the oscillators of vector i, which had this phase in the pass.
    [[nodiscard]] KURASYNC_INLINE Vec force(size_t i, Vec phase, Vec omega) const {
      if (!Keeps) return add_coupling_force(omega, field, sincos<Angles::computed>(phase));
      prefetch<Prefetches>(sines + i);
      prefetch<Prefetches>(cosines + i);
      return add_coupling_force(omega, field, {sines[i], cosines[i]});
    }
  };

  MeanField(Layout& layout, const Model& /*model*/, History* /*history*/)
      : view_{{}, Keeps ? layout.take() : nullptr, Keeps ? layout.take() : nullptr} {}

  [[nodiscard]] const View& view() const { return view_; }
  [[nodiscard]] Vec strength(const Moment& /*at*/) const { return parameters_.strength; }
  [[nodiscard]] SinCos lag() const { return parameters_.lag; }

  void start_member(size_t system, const Model& model, const Frame& /*frame*/, double /*t*/) {
    parameters_.start_member(system, model);
    factor_ = scaled(parameters_.strength, parameters_.lag);
    has_lag_ = has_lag_ || model.lag != 0;
  }

  KURASYNC_INLINE void update(SinCos mean, const Moment& /*at*/) {
    view_.field = has_lag_ ? lagged(mean, factor_) : scaled(factor_.cos, mean);
  }

 private:
  View view_;
  CouplingParameters<Layout> parameters_;
  SinCos factor_{};
  bool has_lag_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
