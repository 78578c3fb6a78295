// Parallel loops for baseline code: over the systems of a batch, and over blocks of one system.
#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <vector>

#include "parallel/team.hpp"

namespace kurasync {

/// Hands out the items 0 to count - 1, `chunk` at a time, and then empty ranges.
class Dispenser {
 public:
  Dispenser(std::size_t count, std::size_t chunk) : count_(count), chunk_(chunk) {}

  Range take() {
    const std::size_t begin = std::min(next_.fetch_add(chunk_), count_);
    return {begin, std::min(begin + chunk_, count_)};
  }

 private:
  std::size_t count_, chunk_;
  std::atomic<std::size_t> next_{0};
};

/// Oscillators that a thread must get, at one visit each, to be worth waking.
constexpr double oscillators_per_thread = 32768;

/// Calls body(range, team) until each of `count` systems is done. `cost` is the work of one, in
/// visits to an oscillator. Threads go to the systems, or to the inside of a few large ones.
template <class Body>
void for_systems(const Team& team, std::size_t count, std::size_t cost, Body body) {
  constexpr std::size_t cost_per_chunk = 16384;
  const std::size_t chunk = std::max<std::size_t>(1, cost_per_chunk / cost);
  if (count <= chunk) {
    body(Range{0, count}, team);
    return;
  }
  const double work = static_cast<double>(count) * static_cast<double>(cost);
  const std::size_t slots = std::min(count, useful_threads(team, work, oscillators_per_thread));
  const Team inner{slots > 1 ? 1 : team.threads, team.monitor};
  Dispenser dispenser(count, chunk);
  run_slots(team, slots, [&](std::size_t) {
    for (Range range = dispenser.take(); range.begin < range.end; range = dispenser.take()) {
      checkpoint(team);
      body(range, inner);
    }
  });
}

constexpr std::size_t block_length = 4096;

/// Calls body(offset, length) on fixed blocks of n oscillators.
template <class Body>
void for_blocks(const Team& team, std::size_t n, Body body) {
  if (n <= block_length) {
    body(std::size_t{0}, n);
    return;
  }
  constexpr std::size_t blocks_per_checkpoint = 64;
  const std::size_t blocks = (n + block_length - 1) / block_length;
  const std::size_t slots = useful_threads(team, static_cast<double>(n), oscillators_per_thread);
  run_slots(team, slots, [&](std::size_t slot) {
    for (std::size_t b = blocks * slot / slots; b < blocks * (slot + 1) / slots; ++b) {
      if (b % blocks_per_checkpoint == 0) checkpoint(team);
      body(b * block_length, std::min(block_length, n - b * block_length));
    }
  });
}

/// Merges body(offset, length) of all blocks pairwise, in an order that depends on n alone. So the
/// thread count changes no bit, and rounding grows with log n.
template <class Body, class Merge>
auto reduce_blocks(const Team& team, std::size_t n, Body body, Merge merge) {
  if (n <= block_length) return body(std::size_t{0}, n);
  std::vector<decltype(body(n, n))> parts((n + block_length - 1) / block_length);
  for_blocks(team, n, [&](std::size_t offset, std::size_t length) {
    parts[offset / block_length] = body(offset, length);
  });
  for (std::size_t gap = 1; gap < parts.size(); gap *= 2) {
    for (std::size_t b = 0; b + gap < parts.size(); b += 2 * gap) {
      parts[b] = merge(parts[b], parts[b + gap]);
    }
  }
  return parts[0];
}

/// reduce_blocks for a body that returns a std::array of sums.
template <class Body>
auto sum_blocks(const Team& team, std::size_t n, Body body) {
  return reduce_blocks(team, n, body, [](auto sums, const auto& more) {
    for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += more[k];
    return sums;
  });
}

}  // namespace kurasync
