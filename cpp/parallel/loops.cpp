// The functions that wide kernels call, and that therefore must not be inline.
#include "parallel/loops.hpp"

#include "parallel/rows.hpp"

namespace kurasync {

Range take(Dispenser& dispenser) { return dispenser.take(); }

const double* row(const Rows& rows, std::size_t system) {
  const auto which = rows.index == nullptr ? system : static_cast<std::size_t>(rows.index[system]);
  return rows.data + which * rows.stride;
}

}  // namespace kurasync
