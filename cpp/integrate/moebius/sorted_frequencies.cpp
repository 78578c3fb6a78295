#include "integrate/moebius/sorted_frequencies.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <limits>
#include <numeric>
#include <stdexcept>

#include "equilibria/curve_kernels.hpp"
#include "parallel/workspace.hpp"

namespace kurasync {
namespace {

constexpr std::uint32_t sign = 0x80000000;

/// A whole number that sorts like the float.
std::uint32_t ordinal_of(float key) {
  std::uint32_t bits = 0;
  std::memcpy(&bits, &key, sizeof bits);
  return bits ^ ((0U - (bits >> 31U)) | sign);
}

float key_of(std::uint32_t ordinal) {
  const std::uint32_t bits = ordinal ^ (((ordinal >> 31U) - 1U) | sign);
  float key = 0;
  std::memcpy(&key, &bits, sizeof key);
  return key;
}

/// Sorts by the upper 32 bits, several times as fast as std::sort. Returns one of the two arrays.
const std::uint64_t* radix_sort(std::uint64_t* items, std::uint64_t* spare, std::size_t n) {
  constexpr unsigned digit_bits = 11;
  constexpr unsigned digits = 3;
  if (n < (1U << digit_bits) / 8) {
    std::sort(items, items + n);
    return items;
  }
  const auto digit = [](std::uint64_t item, unsigned place) {
    return item >> (32 + place * digit_bits) & ((1U << digit_bits) - 1);
  };
  std::array<std::array<std::uint32_t, 1U << digit_bits>, digits> counts{};
  for (std::size_t i = 0; i < n; ++i) {
    for (unsigned place = 0; place < digits; ++place) ++counts[place][digit(items[i], place)];
  }
  for (unsigned place = 0; place < digits; ++place) {
    auto& next = counts[place];
    std::exclusive_scan(next.begin(), next.end(), next.begin(), 0U);
    for (std::size_t i = 0; i < n; ++i) spare[next[digit(items[i], place)]++] = items[i];
    std::swap(items, spare);
  }
  return items;
}

}  // namespace

Bulk bulk_of(const double* omega, std::size_t n) {
  std::array<double, 127> sample{};
  const std::size_t count = std::min(n, sample.size());
  for (std::size_t k = 0; k < count; ++k) sample[k] = omega[(2 * k + 1) * n / (2 * count)];
  std::sort(sample.data(), sample.data() + count);
  return {sample[count / 2], sample[count - 1 - count / 4] - sample[count / 4]};
}

void SortedFrequencies::sort(const double* omega, std::size_t n) {
  if (omega == omega_) return;
  if (n > std::numeric_limits<std::uint32_t>::max()) {
    throw std::length_error("method='Moebius' takes fewer than 2**32 oscillators");
  }
  centre_ = bulk_of(omega, n).centre;
  const Extent extent = KURASYNC_ACTIVE(curve_kernels).extent(omega, n, centre_);
  // The largest detuning goes near the top of the range of a float.
  unit_ = std::max(0x1p-100 * std::max(extent.highest, -extent.lowest), 0x1p-1000);
  const double scale = 1 / unit_;

  Workspace workspace;
  auto* items = static_cast<std::uint64_t*>(workspace.take(2 * n * sizeof(std::uint64_t)));
  for (std::size_t i = 0; i < n; ++i) {
    const auto key = static_cast<float>((omega[i] - centre_) * scale);
    items[i] = std::uint64_t{ordinal_of(key)} << 32U | i;
  }
  const std::uint64_t* result = radix_sort(items, items + n, n);
  keys_.resize(n);
  order_.resize(n);
  for (std::size_t rank = 0; rank < n; ++rank) {
    keys_[rank] = key_of(static_cast<std::uint32_t>(result[rank] >> 32U));
    order_[rank] = static_cast<std::uint32_t>(result[rank]);
  }
  omega_ = omega;
}

double SortedFrequencies::rounding(std::size_t rank) const {
  return 0x1p-23 * std::abs(detuning(rank)) + 0x1p-126 * unit_;
}

std::size_t SortedFrequencies::first_above(double detuning, std::size_t begin,
                                           std::size_t end) const {
  const float* keys = keys_.data();
  const auto is_below = [&](float key) { return key * unit_ <= detuning; };
  return static_cast<std::size_t>(std::partition_point(keys + begin, keys + end, is_below) - keys);
}

}  // namespace kurasync
