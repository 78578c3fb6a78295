// The term noise_i xi_i(t), as one impulse on each oscillator in each step.
#pragma once

#include "integrate/problem.hpp"
#include "parallel/layout.hpp"
#include "simd/random.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class NoiseTerm {
 public:
  struct Impulses {
    Vec root_h;
    const Vec *strength, *normal;

    KURASYNC_INLINE Vec operator()(size_t i) const { return root_h * strength[i] * normal[i]; }
  };

  NoiseTerm(Layout& layout, const Problem& problem)
      : layout_(layout),
        members_(problem.members),
        strength_(spread(layout, problem.model.noise)),
        normal_(layout.take()),
        spare_(layout.take()) {}

  /// Must come before the first step of a member.
  void restart() { has_spare_ = false; }

  /// `member` is the second half of each system's key.
  Impulses draw(Vec h, Vec steps_done, Bits member) {
    return {sqrt(h), strength_, normals(steps_done + members_.draws, member)};
  }

 private:
  /// One standard normal number for each oscillator. A counter yields two, for two steps.
  const Vec* normals(Vec steps_done, Bits member) {
    const Bits step = as_bits(steps_done + 0x1p52) - integer_exponent;
    const Mask odd = small_integer_to_vec(step & 1U) > 0.0;
    if (has_spare_ && lanes_of(odd) == first_lanes(width)) return spare_;
    const BitPair key{splat_bits(members_.seed), member};
    const Bits counter = (step >> 1U) + 1U;  // counter 0 gives the initial phases
    layout_.for_blocks([&](size_t begin, size_t end) KURASYNC_NOINLINE {
      // Two short loops overlap their iterations better than one long one.
      for (size_t i = begin; i < end; ++i) {
        const BitPair bits = threefry(key, {Layout::oscillator_numbers(i), counter});
        normal_[i] = as_vec(bits.first);
        spare_[i] = as_vec(bits.second);
      }
      for (size_t i = begin; i < end; ++i) {
        const SinCos pair = normal_pair({as_bits(normal_[i]), as_bits(spare_[i])});
        normal_[i] = select(odd, pair.sin, pair.cos);
        spare_[i] = pair.sin;
      }
    });
    has_spare_ = true;
    return normal_;
  }

  Layout& layout_;
  const Members& members_;
  Vec *strength_, *normal_, *spare_;
  bool has_spare_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
