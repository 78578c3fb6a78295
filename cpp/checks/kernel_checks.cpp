// The vector functions and the roots for u, against the C library in long double.
#include <algorithm>
#include <array>
#include <numeric>

#include "checks/report.hpp"
#include "checks/vector_probes.hpp"
#include "equilibria/curve.hpp"
#include "parallel/monitor.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync::checks {
namespace {

using Long = long double;

void check_sincos() {
  const PhaseKernels& kernels = KURASYNC_ACTIVE(phase_kernels);
  Worst term;
  Worst mean;
  for (const double reach : {1e-9, 7.0, 1e3, 1e6, 1e11, 1e15, 1e300}) {
    const Values x = uniform_values(5003, -reach, reach, 1);
    Values sines(x.size());
    Values cosines(x.size());
    kernels.sincos(x.data(), x.size(), sines.data(), cosines.data());
    Long sum = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      term.see(sines[i], std::sin(Long{x[i]}));
      term.see(cosines[i], std::cos(Long{x[i]}));
      sum += std::sin(Long{x[i]});
    }
    const auto n = static_cast<Long>(x.size());
    mean.see(kernels.sum(x.data(), x.size()).sin / n, sum / n);
  }
  expect_within("sine and cosine", term.error, 3e-16);
  expect_within("their mean", mean.error, 3e-16);
}

void check_sincos_of_computed_angles() {
  const VectorProbes& probes = KURASYNC_ACTIVE(vector_probes);
  Worst beyond;
  for (const double reach : {1.0, 7.0, 500.0, 1e6}) {
    for (const double x : uniform_values(5000, -reach, reach, 5)) {
      Worst term;
      term.see(probes.sin(x), std::sin(Long{x}));
      term.see(probes.cos(x), std::cos(Long{x}));
      const double half_rounding = (std::nextafter(std::abs(x), HUGE_VAL) - std::abs(x)) / 2;
      beyond.see(std::max(term.error - half_rounding, Long{0}), 0);
    }
  }
  expect_within("sine and cosine, beyond the rounding of a computed angle", beyond.error, 3e-16);
}

/// K(u) at its minimum, which a ternary search needs no derivative to find.
Long slow_critical_coupling(const Values& omega) {
  const auto n = static_cast<Long>(omega.size());
  const Long mean = std::accumulate(omega.begin(), omega.end(), Long{0}) / n;
  const auto coupling = [&](Long u) {
    Long sum = 0;
    for (const double w : omega) sum += std::sqrt(1 - (w - mean) * (w - mean) / (u * u));
    return u * n / sum;
  };
  Long low = 0;
  for (const double w : omega) low = std::max(low, std::abs(w - mean));
  Long high = 2 * low;
  for (int k = 0; k < 90; ++k) {
    const Long third = (high - low) / 3;
    if (coupling(low + third) < coupling(high - third)) {
      high -= third;
    } else {
      low += third;
    }
  }
  return coupling(high);
}

}  // namespace

void check_elementary_functions() {
  check_sincos();
  check_sincos_of_computed_angles();
  const VectorProbes& probes = KURASYNC_ACTIVE(vector_probes);
  const Values xs = uniform_values(4000, -3, 3, 2);
  const Values ys = uniform_values(xs.size(), -3, 3, 3);
  Worst angle;
  Worst logarithm;
  Worst root;
  Worst fifth_root;
  for (std::size_t i = 0; i < xs.size(); ++i) {
    const double positive = std::exp(10 * xs[i]);
    angle.see(probes.atan2(ys[i], xs[i]), std::atan2(Long{ys[i]}, Long{xs[i]}));
    logarithm.see(probes.log(positive) / std::log(Long{positive}), 1);
    root.see(probes.inverse_root(positive) * std::sqrt(Long{positive}), 1);
    fifth_root.see(probes.inverse_fifth_root(positive) * std::pow(positive, 0.2), 1);
  }
  expect_within("atan2", angle.error, 6e-16);
  expect_within("log, relative", logarithm.error, 6e-16);
  expect_within("inverse square root, relative", root.error, 3e-16);
  expect_within("inverse fifth root, relative", fifth_root.error, 5e-3);

  using Words = std::array<std::uint64_t, 2>;
  Words block{};
  probes.threefry(Words{}.data(), block.data());
  const Words published{0xc2b6e3a8c2c69865, 0x6f81ed42f350084d};
  expect_within("Threefry's known answer", block == published ? 0 : 1, 0);
}

void check_theory() {
  Monitor monitor;
  const Team team{2, &monitor};
  Worst critical;
  Worst residual;
  for (const std::size_t n : {2U, 3U, 7U, 8U, 9U, 100U, 4099U}) {
    const Values omega = uniform_values(n, 4, 9, 4);
    const LockingCurve curve(team, omega.data(), n);
    critical.see(curve.critical_coupling() / slow_critical_coupling(omega), 1);
    const double coupling = 1.01 * curve.critical_coupling();
    Values phases(n);
    curve.locked_state(coupling, phases.data());
    for (std::size_t i = 0; i < std::min<std::size_t>(n, 9); ++i) {
      Long force = 0;
      for (const double other : phases) force += std::sin(other - phases[i]);
      residual.see(omega[i] + coupling * force / static_cast<Long>(n), curve.frequency());
    }
  }
  expect_within("K_C, relative", critical.error, 1e-14);
  expect_within("the residual of the locked state", residual.error, 1e-13);

  const Values four{-2, -1, 1, 2};
  Values phases(4);
  Values scratch;
  LockingCurve(team, four.data(), 4).locked_state(4, phases.data());
  const double rate = decay_rate(team, phases.data(), 4, 4, scratch);
  expect_within("a decay rate known to 50 digits", std::abs(rate - 2.24878581384342), 1e-13);
}

}  // namespace kurasync::checks
