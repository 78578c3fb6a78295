#include "checks/vector_probes.hpp"

#include "model/term_forces.hpp"
#include "simd/random.hpp"

namespace kurasync::KURASYNC_ISA {
namespace {

double last(Vec x) { return lane(x, width - 1); }

void encrypt(const std::uint64_t* key, std::uint64_t* block) {
  const BitPair out = threefry({splat_bits(key[0]), splat_bits(key[1])},
                               {splat_bits(block[0]), splat_bits(block[1])});
  std::memcpy(&block[0], &out.first, sizeof *block);
  std::memcpy(&block[1], &out.second, sizeof *block);
}

/// A term with a further variable for each oscillator, u' = sin(theta) - u, which adds gain * u to
/// the force. Its one number is the gain.
struct Filter {
  static constexpr const char* name = "filter";
  static constexpr const char* description = "a filter";
  static constexpr const char* per_oscillator = "";
  static constexpr unsigned offered = offers::smoothness;

  static TermProperties properties(const Term& /*term*/) {
    TermProperties filter{};
    filter.further_rows = 1;
    return filter;
  }

  template <class Layout>
  static void add_force(const ForceInputs<Layout>& in) {
    // The phases are given in a rotating frame, and its forcing frequency is zero.
    const SinCos at_rest = sincos_anywhere(in.forcing_angle);
    for (size_t i = 0; i < in.layout.size(); ++i) {
      in.forces[i] += in.numbers[0] * in.further[i];
      in.further_rates[i] = lagged(in.phasors[i], at_rest).sin - in.further[i];
    }
  }

  static constexpr std::nullptr_t add_jacobian = nullptr;
};

}  // namespace

constexpr TermKind filter_probe = define_term<Filter>();

constexpr VectorProbes vector_probes = {
    [](double y, double x) { return last(atan2(splat(y), splat(x))); },
    [](double x) { return last(sincos<Angles::computed>(splat(x)).sin); },
    [](double x) { return last(sincos<Angles::computed>(splat(x)).cos); },
    [](double x) { return last(log(splat(x))); },
    [](double x) { return last(root_and_inverse(splat(x)).inverse); },
    [](double x) { return last(rough_inverse_fifth_root(splat(x))); },
    encrypt};

}  // namespace kurasync::KURASYNC_ISA
