#include "equilibria/spectrum.hpp"

#include <cmath>

#include "parallel/loops.hpp"
#include "simd/phase_kernels.hpp"

namespace kurasync {
namespace {

Extent measure(const Team& team, const double* omega, std::size_t n) {
  const auto extent = KURASYNC_ACTIVE(curve_kernels).extent;
  return reduce_blocks(
      team, n,
      [&](std::size_t offset, std::size_t length) {
        return extent(omega + offset, length, omega[0]);
      },
      [](const Extent& a, const Extent& b) {
        return Extent{a.sum + b.sum, std::min(a.lowest, b.lowest), std::max(a.highest, b.highest)};
      });
}

template <class Term>
double sum_terms(const Team& team, std::size_t n, Term term) {
  return sum_blocks(team, n, [&](std::size_t offset, std::size_t length) {
    double sum = 0;
    for (std::size_t i = offset; i < offset + length; ++i) sum += term(i);
    return std::array{sum};
  })[0];
}

}  // namespace

Spectrum::Spectrum(const Team& team, const double* omega, std::size_t n)
    : team_(team), omega_(omega), n_(n) {
  constexpr double safe_range = 0x1p900;
  constexpr double rescaling = 0x1p200;
  Extent extent = measure(team, omega, n);
  const double range = extent.highest - extent.lowest;
  const bool too_large = !std::isfinite(extent.sum) || !(range < safe_range);
  if (too_large || (range > 0 && range < 1 / safe_range)) {
    finite_ = KURASYNC_ACTIVE(phase_kernels).all_finite(omega, n);
    if (!finite_) return;
    unit_ = too_large ? rescaling : 1 / rescaling;
    rescaled_.assign(omega, omega + n);
    for (double& value : rescaled_) value /= unit_;
    extent = measure(team, data(), n);
  }
  const double shift = extent.sum / static_cast<double>(n);
  const double above = extent.highest - shift;
  const double below = shift - extent.lowest;
  const double largest = std::max(above, below);
  centring_ = {data()[0], shift, largest, largest > 0 ? 1 / largest : 0};
  lesser_extreme_ = std::min(above, below) * centring_.inverse_largest;
}

double Spectrum::lower_half_mean(std::vector<double>& scratch) const {
  if (identical()) return 0;
  const std::size_t half = n_ / 2;
  scratch.assign(data(), data() + n_);
  std::nth_element(scratch.begin(), scratch.begin() + static_cast<std::ptrdiff_t>(half),
                   scratch.end());
  // Distances from the median have one sign on each side, so nothing cancels under heavy tails.
  const double median = scratch[half];
  const double lower = sum_terms(team_, half, [&](std::size_t i) { return median - scratch[i]; });
  const double upper =
      sum_terms(team_, n_ - half, [&](std::size_t i) { return scratch[half + i] - median; });
  const double group_ratio = static_cast<double>(n_ - half) / static_cast<double>(half);
  const double m = (lower * group_ratio + upper) / static_cast<double>(n_);
  return std::min(m, centring_.largest) * unit_;
}

double Spectrum::standard_deviation() const {
  const double squares = sum_terms(team_, n_, [&](std::size_t i) {
    const double x = centred(i) * centring_.inverse_largest;
    return x * x;
  });
  return std::sqrt(squares / static_cast<double>(n_)) * centring_.largest * unit_;
}

void Spectrum::write_centred(double* out) const {
  for (std::size_t i = 0; i < n_; ++i) out[i] = centred(i) * unit_;
}

}  // namespace kurasync
