#include "text/edge_list.hpp"

#include <algorithm>
#include <functional>
#include <limits>
#include <numeric>
#include <vector>

namespace kurasync {
namespace {

/// Calls visit(row, column, origin).
template <class Visit>
void for_each_entry(const ListedEdges& edges, Visit visit) {
  for (std::size_t e = 0; e < edges.count; ++e) {
    const auto source = static_cast<std::size_t>(edges.ends[2 * e]);
    const auto target = static_cast<std::size_t>(edges.ends[2 * e + 1]);
    visit(target, source, e);
    if (edges.mirrored && source != target) visit(source, target, edges.count + e);
  }
}

constexpr std::size_t short_row = 64;

/// Sorts a short row by counting the smaller columns for each entry, which needs no branch.
/// Does nothing, and returns false, if two columns are equal.
bool rank_row(std::int32_t* columns, std::int32_t* origins, std::size_t length) {
  // Whole vectors, so that the inner loop has no remainder.
  constexpr std::size_t block = 8;
  const std::size_t padded = (length + block - 1) / block * block;
  std::int32_t old_columns[short_row];
  std::int32_t old_origins[short_row];
  std::fill_n(old_columns + padded - block, block, std::numeric_limits<std::int32_t>::max());
  std::copy_n(columns, length, old_columns);
  std::copy_n(origins, length, old_origins);
  std::size_t sum = 0;
  for (std::size_t k = 0; k < length; ++k) {
    std::uint32_t rank = 0;
    for (std::size_t j = 0; j < padded; ++j) rank += old_columns[j] < old_columns[k] ? 1U : 0U;
    columns[rank] = old_columns[k];
    origins[rank] = old_origins[k];
    sum += rank;
  }
  if (2 * sum == length * (length - 1)) return true;
  std::copy_n(old_columns, length, columns);
  std::copy_n(old_origins, length, origins);
  return false;
}

/// Sorts one row by column and origin.
void sort_row(std::int32_t* columns, std::int32_t* origins, std::size_t length,
              std::vector<std::uint64_t>& keys) {
  if (std::adjacent_find(columns, columns + length, std::greater_equal<>()) == columns + length ||
      (length <= short_row && rank_row(columns, origins, length))) {
    return;
  }
  keys.resize(length);
  for (std::size_t k = 0; k < length; ++k) {
    keys[k] =
        static_cast<std::uint64_t>(columns[k]) << 32U | static_cast<std::uint64_t>(origins[k]);
  }
  std::sort(keys.begin(), keys.end());
  for (std::size_t k = 0; k < length; ++k) {
    columns[k] = static_cast<std::int32_t>(keys[k] >> 32U);
    origins[k] = static_cast<std::int32_t>(keys[k] & 0xffffffffU);
  }
}

}  // namespace

void find_rows(const ListedEdges& edges, std::int64_t* starts) {
  std::fill_n(starts, edges.n + 1, 0);
  for_each_entry(edges, [&](std::size_t row, std::size_t, std::size_t) { ++starts[row + 1]; });
  std::partial_sum(starts, starts + edges.n + 1, starts);
}

void sort_entries(const Team& team, const ListedEdges& edges, const std::int64_t* starts,
                  std::int32_t* columns, std::int32_t* origins) {
  constexpr std::size_t steps_per_checkpoint = 16384;
  std::vector<std::int32_t> next(starts, starts + edges.n);
  for_each_entry(edges, [&](std::size_t row, std::size_t column, std::size_t origin) {
    if (origin % steps_per_checkpoint == 0) checkpoint(team);
    const std::int32_t entry = next[row]++;
    columns[entry] = static_cast<std::int32_t>(column);
    origins[entry] = static_cast<std::int32_t>(origin);
  });
  std::vector<std::uint64_t> keys;
  for (std::size_t i = 0; i < edges.n; ++i) {
    if (i % steps_per_checkpoint == 0) checkpoint(team);
    const auto length = static_cast<std::size_t>(starts[i + 1] - starts[i]);
    sort_row(columns + starts[i], origins + starts[i], length, keys);
  }
}

}  // namespace kurasync
