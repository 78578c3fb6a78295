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

/// Static, so that the linker cannot hand a kernel's copy to baseline code.
static inline const double* row(const Rows& rows, std::size_t system) {
  const auto which = rows.index == nullptr ? system : static_cast<std::size_t>(rows.index[system]);
  return rows.data + which * rows.stride;
}

}  // namespace kurasync
