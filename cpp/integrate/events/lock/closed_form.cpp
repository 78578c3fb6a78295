// With s and c the sine and cosine of theta - psi, and f the imbalance of the forces, Newton's
// correction that keeps psi is
//
//     x_i = (f_i / K + s_i q) / (r c_i),    q = mean(s x).
//
// The state is stable if every c is positive, and so is the margin 1 - mean(s^2 / c) / r.
#include "integrate/events/lock/closed_form.hpp"

#include <algorithm>
#include <cmath>

#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

struct Interval {
  double lowest = HUGE_VAL, highest = -HUGE_VAL;

  void include(double x) {
    lowest = std::min(lowest, x);
    highest = std::max(highest, x);
  }
  [[nodiscard]] double width() const { return highest - lowest; }
};

}  // namespace

std::optional<double> distance_in_closed_form(const Model& model, double coupling,
                                              const LockCandidate& candidate) {
  if (model.graph != nullptr || model.lag != 0 || model.inertia != nullptr || !(coupling > 0)) {
    return std::nullopt;
  }
  constexpr std::size_t chunk = 256;
  const std::size_t n = model.n;
  const auto count = static_cast<double>(n);
  const auto damping = [&](std::size_t i) {
    return model.damping == nullptr ? 1 : model.damping[i];
  };
  double power = 0;
  double friction = 0;
  for (std::size_t i = 0; i < n; ++i) {
    power += candidate.omega[i];
    friction += damping(i);
  }
  const double frequency = power / friction;

  const PhaseKernels& kernels = KURASYNC_ACTIVE(phase_kernels);
  double sines[chunk];
  double cosines[chunk];
  const double* theta = candidate.theta;
  const bool whole = n <= chunk;
  const PhaseSums sums = whole ? kernels.sincos(theta, n, sines, cosines) : kernels.sum(theta, n);
  const double real = sums.cos / count;
  const double imaginary = sums.sin / count;
  const double r_squared = real * real + imaginary * imaginary;
  const double inverse_coupling = 1 / coupling;

  Interval yields;    // f / (K r c)
  Interval tangents;  // s / c
  double loosest = 0;
  double softening = 0;
  double work = 0;
  for (std::size_t at = 0; at < n; at += chunk) {
    const std::size_t length = std::min(chunk, n - at);
    if (!whole) kernels.sincos(theta + at, length, sines, cosines);
    for (std::size_t i = 0; i < length; ++i) {
      const double r_cos = cosines[i] * real + sines[i] * imaginary;
      const double r_sin = sines[i] * real - cosines[i] * imaginary;
      if (!(r_cos > 0)) return out_of_reach;
      const double compliance = 1 / r_cos;
      const double excess = candidate.omega[at + i] - damping(at + i) * frequency;
      const double yield = (excess * inverse_coupling - r_sin) * compliance;
      yields.include(yield);
      tangents.include(r_sin * compliance);
      loosest = std::max(loosest, compliance);
      softening += r_sin * r_sin * compliance;
      work += r_sin * yield;
    }
  }
  const double slack = count * r_squared - softening;
  if (!(slack > 0)) return out_of_reach;
  const double distance = yields.width() + std::abs(work) / slack * tangents.width();
  // A move by x changes the margin by a few times x / (r c).
  const double room = slack / (count * r_squared * loosest);
  if (distance > candidate.tolerance || room > 100 * distance + 1e-7) return distance;
  return std::nullopt;
}

}  // namespace kurasync
