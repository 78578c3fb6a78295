// One input of a batch, broadcast without copying.
#pragma once

#include <cstddef>
#include <cstdint>

namespace kurasync {

struct Rows {
  /// Null if the input was not given.
  const double* data;
  /// The row of each system; null if system k uses row k.
  const std::int64_t* index;
  /// Zero if all systems share one row.
  std::size_t stride;
};

const double* row(const Rows& rows, std::size_t system);

}  // namespace kurasync
