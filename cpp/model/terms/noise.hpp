// The term noise_i xi_i(t), as one impulse on each oscillator in each step.
#pragma once

#include "model/model.hpp"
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

  explicit NoiseTerm(Layout& layout)
      : layout_(layout),
        strength_(layout.take_zeroed()),
        normal_(layout.take_zeroed()),
        spare_(layout.take_zeroed()) {}

  /// The member's random key is (seed, stream), and earlier runs have drawn `steps_before` from it.
  void start_member(size_t system, const Model& model, std::uint64_t seed, std::uint64_t stream,
                    double steps_before) {
    assign_each(layout_, strength_, system, model.noise);
    assign<Layout>(seed_, system, as_vec(splat_bits(seed)));
    assign<Layout>(stream_, system, as_vec(splat_bits(stream)));
    assign<Layout>(steps_before_, system, splat(steps_before));
    has_spare_ = false;
  }

  Impulses draw(Vec h, Vec steps_done) {
    return {sqrt(h), strength_, normals(steps_done + steps_before_)};
  }

 private:
  /// One standard normal number for each oscillator. A counter yields two, for two steps.
  const Vec* normals(Vec steps_done) {
    const Bits step = as_bits(steps_done + 0x1p52) - integer_exponent;
    const Mask odd = small_integer_to_vec(step & 1U) > 0.0;
    if (has_spare_ && lanes_of(odd) == first_lanes(width)) return spare_;
    const BitPair key{as_bits(seed_), as_bits(stream_)};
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

  /// The first two hold the bits of each system's key.
  Vec seed_{}, stream_{}, steps_before_{};
  Layout& layout_;
  Vec *strength_, *normal_, *spare_;
  bool has_spare_ = false;
};

}  // namespace kurasync::KURASYNC_ISA
