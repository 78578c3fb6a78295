// The natural frequencies of one member, in order.
#pragma once

#include <vector>

#include "integrate/problem.hpp"
#include "parallel/team.hpp"

namespace kurasync {

/// The median and the interquartile range, from a sample of bounded size.
struct Bulk {
  double centre, spread;
};

Bulk bulk_of(const double* omega, std::size_t n);

/// A detuning is a frequency minus the centre. Detunings are sorted in single precision, which
/// halves the passes of the radix sort. A rank is a position in that order.
class SortedFrequencies {
 public:
  /// Does nothing if it holds these frequencies already, as the members of a sweep share them.
  void sort(const double* omega, std::size_t n);

  [[nodiscard]] std::size_t size() const { return order_.size(); }
  [[nodiscard]] double centre() const { return centre_; }
  /// The oscillators, from the slowest to the fastest.
  [[nodiscard]] const std::uint32_t* order() const { return order_.data(); }
  /// The rounded detuning of a rank, which never falls as the rank rises.
  [[nodiscard]] double detuning(std::size_t rank) const { return keys_[rank] * unit_; }
  /// A bound on its rounding error.
  [[nodiscard]] double rounding(std::size_t rank) const;
  /// The first rank from `begin` to `end` with a detuning above this one, or `end`.
  [[nodiscard]] std::size_t first_above(double detuning, std::size_t begin, std::size_t end) const;

 private:
  const double* omega_ = nullptr;
  double centre_ = 0, unit_ = 1;
  std::vector<float> keys_;
  std::vector<std::uint32_t> order_;
};

/// The ranks that must be stepped. The others rotate so fast that averaging keeps the tolerance.
Range resolved_ranks(const SortedFrequencies& sorted, const Problem& problem, double coupling);

}  // namespace kurasync
