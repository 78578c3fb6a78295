// What baseline code and the kernels share, and the run-time choice between the kernels' builds.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>

namespace kurasync {

constexpr double pi = 0x1.921fb54442d18p+1;
constexpr double two_pi = 2 * pi;
constexpr double infinity = std::numeric_limits<double>::infinity();
constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

/// The base of the objects that baseline code and kernels pass to each other. They have virtual
/// functions only, so the linker finds no inline code that it could hand to the wrong processor.
class Interface {
 public:
  Interface();
  virtual ~Interface();
  Interface(const Interface&) = delete;
  Interface& operator=(const Interface&) = delete;
};

enum class Isa : std::uint8_t { baseline, avx2, avx512 };

/// The widest instruction set that this build, the processor and the operating system support.
Isa best_isa();

Isa active_isa();

/// Uses the widest supported set that is no wider than `cap`.
void cap_isa(Isa cap);

}  // namespace kurasync

// Declares the table `name`, which one source file defines once for each instruction set.
// NOLINTBEGIN(bugprone-macro-parentheses): the arguments are names, not expressions
#define KURASYNC_DECLARE_KERNELS(Table, name) \
  namespace baseline {                        \
  extern const Table name;                    \
  }                                           \
  namespace avx2 {                            \
  extern const Table name;                    \
  }                                           \
  namespace avx512 {                          \
  extern const Table name;                    \
  }

#ifdef KURASYNC_HAS_WIDE_KERNELS
#define KURASYNC_ACTIVE(name)                 \
  (active_isa() == Isa::avx512 ? avx512::name \
   : active_isa() == Isa::avx2 ? avx2::name   \
                               : baseline::name)
#else
#define KURASYNC_ACTIVE(name) (baseline::name)
#endif
// NOLINTEND(bugprone-macro-parentheses)
