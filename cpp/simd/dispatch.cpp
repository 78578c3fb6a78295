#include "simd/dispatch.hpp"

#include <algorithm>
#include <atomic>

#ifdef KURASYNC_HAS_WIDE_KERNELS
#include <cpuid.h>
#endif

namespace kurasync {
namespace {

Isa detect() noexcept {
#ifdef KURASYNC_HAS_WIDE_KERNELS
  // __builtin_cpu_supports would need a compiler runtime that not every toolchain links.
  unsigned a = 0;
  unsigned b = 0;
  unsigned c = 0;
  unsigned d = 0;
  const auto has = [](unsigned value, unsigned bits) { return (value & bits) == bits; };
  if (__get_cpuid(1, &a, &b, &c, &d) == 0 || !has(c, bit_OSXSAVE | bit_AVX | bit_FMA)) {
    return Isa::baseline;
  }
  __asm__("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
  const unsigned saved_registers = a;  // those that the operating system saves on a task switch
  constexpr unsigned ymm = 0x06;
  constexpr unsigned zmm = 0xE6;
  if (__get_cpuid_count(7, 0, &a, &b, &c, &d) == 0 || !has(saved_registers, ymm) ||
      !has(b, bit_AVX2)) {
    return Isa::baseline;
  }
  return has(saved_registers, zmm) && has(b, bit_AVX512F | bit_AVX512DQ) ? Isa::avx512 : Isa::avx2;
#else
  return Isa::baseline;
#endif
}

const Isa best = detect();
std::atomic<Isa> active{best};

}  // namespace

Interface::Interface() = default;
Interface::~Interface() = default;

Isa best_isa() { return best; }
Isa active_isa() { return active.load(std::memory_order_relaxed); }
void cap_isa(Isa cap) { active.store(std::min(cap, best), std::memory_order_relaxed); }

}  // namespace kurasync
