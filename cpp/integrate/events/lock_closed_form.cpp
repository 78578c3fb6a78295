// With s and c the sine and cosine of theta - psi, and f the net force, Newton's
// correction that keeps psi is
//
//     x_i = (f_i / K + s_i q) / (r c_i),    q = mean(s x).
//
// The state is stable if every c is positive, and so is the margin 1 - mean(s^2 / c) / r.
#include <algorithm>
#include <cmath>

#include "integrate/events/lock_test.hpp"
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

double distance_in_closed_form(const Model& model, const LockCandidate& candidate) {
  const double coupling = final_coupling(model);
  if (model.graph != nullptr || model.n_terms > 0 || model.lag != 0 || model.inertia != nullptr ||
      !(coupling > 0)) {
    return NAN;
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

  Interval moves;     // f / (K r c)
  Interval tangents;  // s / c
  double largest_inverse = 0;
  double tangent_sum = 0;
  double overlap = 0;
  for (std::size_t at = 0; at < n; at += chunk) {
    const std::size_t length = std::min(chunk, n - at);
    if (!whole) kernels.sincos(theta + at, length, sines, cosines);
    for (std::size_t i = 0; i < length; ++i) {
      const double r_cos = cosines[i] * real + sines[i] * imaginary;
      const double r_sin = sines[i] * real - cosines[i] * imaginary;
      if (!(r_cos > 0)) return HUGE_VAL;
      const double inverse = 1 / r_cos;
      const double excess = candidate.omega[at + i] - damping(at + i) * frequency;
      const double move = (excess * inverse_coupling - r_sin) * inverse;
      moves.include(move);
      tangents.include(r_sin * inverse);
      largest_inverse = std::max(largest_inverse, inverse);
      tangent_sum += r_sin * r_sin * inverse;
      overlap += r_sin * move;
    }
  }
  const double margin = count * r_squared - tangent_sum;
  if (!(margin > 0)) return HUGE_VAL;
  const double distance = moves.width() + std::abs(overlap) / margin * tangents.width();
  // A move by x changes the margin by a few times x / (r c).
  const double room = margin / (count * r_squared * largest_inverse);
  if (distance > candidate.tolerance || room > 100 * distance + 1e-7) return distance;
  return NAN;
}

}  // namespace kurasync
