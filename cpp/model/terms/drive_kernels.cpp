// The periodic drive strength_i sin(frequency t + phase - theta_i).
//
// Its numbers are the frequency and the phase, and it has a strength for each oscillator.
#include "model/term_forces.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

struct Drive {
  static constexpr const char* name = "drive";
  static constexpr const char* description = "a drive";
  static constexpr const char* per_oscillator = "strength";
  static constexpr unsigned offered =
      offers::smoothness | offers::jacobian | offers::mean_field | offers::any_edges;

  static TermProperties properties(const Term& term) {
    TermProperties drive{};
    drive.symmetries.reciprocity = true;
    drive.forcing_frequency = term.numbers[0];
    drive.fixed_slopes = term.each;
    const double phase = term.numbers[1];
    drive.field = {term.each[0] * std::sin(phase), term.each[0] * std::cos(phase)};
    return drive;
  }

  template <class Layout>
  static void add_force(const ForceInputs<Layout>& in) {
    const SinCos drive = sincos_anywhere(in.forcing_angle + in.numbers[1]);
    in.layout.for_blocks([drive, own = in.phasors, strength = in.each, forces = in.forces](
                             size_t begin, size_t end) {
      for (size_t i = begin; i < end; ++i) {
        forces[i] = mul_add(strength[i], add_coupling_force(Vec{}, drive, own[i]), forces[i]);
      }
    });
  }

  static void add_jacobian(const Term& term, const Model& model, const JacobianPoint& at,
                           const JacobianParts& parts) {
    const SinCos drive = sincos_anywhere(splat(at.forcing_angle + term.numbers[1]));
    for_vectors(model.n, [&](size_t i, size_t count) {
      const Vec cosine = lagged(drive, sincos_anywhere(load(at.theta + i, count, 0))).cos;
      const Vec slope = load(term.each + i, count, 0) * cosine;
      store(parts.diagonal + i, load(parts.diagonal + i, count, 0) - slope, count);
    });
  }
};

}  // namespace

constexpr TermKind drive_term = define_term<Drive>();

}  // namespace kurasync::KURASYNC_ISA
