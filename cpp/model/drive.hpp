// The term strength_i sin(frequency t + phase - theta_i).
#pragma once

#include "model/graph_field.hpp"

namespace kurasync::KURASYNC_ISA {

template <class Layout>
class DriveTerm {
 public:
  DriveTerm(Layout& layout, const Problem& problem)
      : drive_(problem.model.drive),
        t_start_(problem.output.t_start),
        strength_(spread(layout, drive_.strength)) {}

  [[nodiscard]] bool present() const { return strength_ != nullptr; }

  void load(size_t system, Frame frame) {
    assign<Layout>(frequency_, system, splat((drive_.frequency - frame.pivot) - frame.shift));
  }

  /// The sine and cosine of the drive's phase in the rotating frame.
  [[nodiscard]] SinCos phasor(const Moment& at) const {
    const double first = drive_.phase + drive_.frequency * t_start_;
    return sincos_anywhere(mul_add(frequency_, (at.t - t_start_) + at.offset, splat(first)));
  }

  void add(Layout& layout, SinCos phasor, Pairs own, Vec* pulls) const {
    layout.for_blocks([&](size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        pulls[i] = mul_add(strength_[i], add_coupling_force(Vec{}, phasor, own[i]), pulls[i]);
      }
    });
  }

 private:
  Vec frequency_{};
  const Drive& drive_;
  double t_start_;
  const Vec* strength_;
};

}  // namespace kurasync::KURASYNC_ISA
