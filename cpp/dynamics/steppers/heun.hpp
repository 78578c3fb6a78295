// The stochastic Heun step: strong order 1 and weak order 2 for additive noise.
// The interface is that of DormandPrince.
#pragma once

#include "dynamics/model/state.hpp"
#include "dynamics/problem.hpp"
#include "dynamics/steppers/step.hpp"
#include "simd/random.hpp"

namespace kurasync::KURASYNC_ISA {

template <class ModelType>
class Heun {
 public:
  using Model = ModelType;
  using Layout = typename Model::Layout;
  using State = typename Model::State;
  using View = typename Model::View;
  static constexpr bool stochastic = true;
  static constexpr StepperTraits traits{2, 2, 0, 1};
  static constexpr size_t arrays = 3 * sizeof(State) / sizeof(Vec) + 3;
  static constexpr double start_weight = 0.5;

  Heun(Model& model, const Problem& problem)
      : model_(model),
        y_(model.layout().template take_zeroed<State>()),
        next_(model.layout().template take<State>()),
        slope_(model.layout().template take<State>()),
        strength_(spread(model.layout(), problem.physics.noise)),
        normal_(model.layout().take()),
        spare_(model.layout().take_zeroed()),
        seed_(problem.members.seed) {}

  [[nodiscard]] State* state() const { return y_; }

  /// The model keeps the slope between steps, so this must follow every change of the state.
  StepReport start(Mask /*fresh*/) {
    return report(
        model_.evaluate([y = y_](size_t i, const View&) KURASYNC_LAMBDA { return y[i]; }));
  }

  StepReport attempt(const StepRequest& request) {
    const Vec* normal = draw(request);
    model_.evaluate([y = y_, next = next_, first = slope_, strength = strength_, normal,
                     h = request.h,
                     root_h = sqrt(request.h)](size_t i, const View& view) KURASYNC_LAMBDA {
      first[i] = view.slope(i, y[i]);
      const State kick = view.response.kick(i, root_h * strength[i] * normal[i]);
      return next[i] = mul_add(h, first[i], y[i] + kick);
    });
    StepReport result =
        report(model_.evaluate([next = next_, first = slope_, half = 0.5 * request.h](
                                   size_t i, const View& view) KURASYNC_LAMBDA {
          return next[i] = mul_add(half, view.slope(i, next[i]) - first[i], next[i]);
        }));
    if (request.average) result.r_mean = 0.5 * magnitude(result.order);
    return result;
  }

  [[nodiscard]] auto interpolant(Vec /*h*/, Vec fraction) const {
    return [y = y_, next = next_, fraction](size_t i)
               KURASYNC_LAMBDA { return mul_add(fraction, next[i] - y[i], y[i]); };
  }

  void commit(Mask accepted) { advance(model_.layout(), accepted, y_, next_); }

 private:
  /// No error estimate but the NaN of a run that has blown up, and never a lock.
  static StepReport report(SinCos order) {
    return {{order.cos * 0.0, splat(-infinity), splat(infinity)}, order, Vec{}};
  }

  /// One standard normal number for each oscillator. A counter yields two, for two steps.
  const Vec* draw(const StepRequest& request) {
    const Bits step = as_bits(request.steps_done + 0x1p52) - integer_exponent;
    const Mask odd = small_integer_to_vec(step & 1U) > 0.0;
    if (lanes_of(odd) == first_lanes(width)) return spare_;
    const BitPair key{splat_bits(seed_), request.member};
    const Bits counter = (step >> 1U) + 1U;  // counter 0 gives the initial phases
    model_.layout().for_blocks([&](size_t begin, size_t end) KURASYNC_NOINLINE {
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
    return normal_;
  }

  Model& model_;
  State *y_, *next_, *slope_;
  Vec *strength_, *normal_, *spare_;
  std::uint64_t seed_;
};

}  // namespace kurasync::KURASYNC_ISA
